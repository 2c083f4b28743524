"""The demand that programs turned out to be in one run."""

from collections import Counter
from collections.abc import Sequence

from gread.model.outcome import Outcome
from gread.traces import Request, Trace
from gread.traces.trace import in_batches
from gread.values.packet import Packet


class SentPackets:
    def __init__(self) -> None:
        self._counts: Counter[Request] = Counter()

    def observe(self, outcomes: Sequence[Outcome], packets: Sequence[Packet]) -> None:
        self._counts.update((packet.source, packet.destination) for packet in packets)

    def hops(self, order: Sequence[str]) -> int:
        """What they would have paid on a line that stays in this order."""
        slots = {name: slot for slot, name in enumerate(order)}
        return sum(n * abs(slots[one] - slots[other]) for (one, other), n in self._counts.items())

    def as_trace(self) -> Trace:
        """Pair by pair, which is all that a fixed order needs to know."""
        counts = self._counts
        nodes = list(dict.fromkeys(name for pair in counts for name in pair))
        return Trace("the packets", nodes, counts.total(), lambda: in_batches(counts.elements()))
