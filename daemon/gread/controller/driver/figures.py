"""What a running controller counts of its line, beside what it commits."""

from collections.abc import Sequence
from heapq import nlargest

from gread import limits
from gread.controller.logic.ticket import Ticket
from gread.model.outcome import Outcome
from gread.values.packet import Packet, PacketSums
from gread.values.timing import ResponseTimes
from gread.values.traffic import BusiestPairs, PairTraffic


class PairCounts:
    """In bounded memory, so it may have to forget the lighter pairs."""

    def __init__(self) -> None:
        self._counts: dict[tuple[str, str], list[int]] = {}  # Rows and bytes.
        self._has_forgotten = False

    def add(self, source: str, destination: str, rows: int, size: int) -> None:
        if counts := self._counts.get((source, destination)):
            counts[0] += rows
            counts[1] += size
            return
        if len(self._counts) >= limits.COUNTED_PAIRS:
            self._counts = dict(self._heaviest(limits.COUNTED_PAIRS // 2))
            self._has_forgotten = True
        self._counts[source, destination] = [rows, size]

    def busiest(self, most: int) -> BusiestPairs:
        pairs = [PairTraffic(*pair, rows, size) for pair, (rows, size) in self._heaviest(most)]
        return BusiestPairs(pairs, self._has_forgotten or len(pairs) < len(self._counts))

    def _heaviest(self, most: int) -> list[tuple[tuple[str, str], list[int]]]:
        return nlargest(most, self._counts.items(), key=lambda item: item[1])


class LineFigures:
    """Since the last reset or restart: of the packets, and of requests other than their sample."""

    def __init__(self, starting_order: Sequence[str]) -> None:
        self.times = ResponseTimes()
        self.packets = PacketSums(starting_order)
        self.pairs = PairCounts()

    def add_requests(self, tickets: Sequence[Ticket]) -> list[Outcome]:
        """Returns the outcomes that count."""
        rows, add = [], self.pairs.add
        for ticket in tickets:
            if (outcome := ticket.outcome) and not ticket.submission.is_sample:
                rows.append(outcome)
                add(outcome.source, outcome.destination, 1, len(ticket.payload))
        self.times.add_rows(rows)
        return rows

    def add_packets(self, packets: Sequence[Packet]) -> None:
        self.times.add_rows(packets)
        self.packets.add(packets)
        add = self.pairs.add
        for packet in packets:
            add(packet.source, packet.destination, 1 - packet.continues_row, len(packet.payload))
