"""Turning the rows of a demand into what a controller takes, each with the time when it is due."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, repeat, starmap, zip_longest

from gread.controller.logic.ticket import Submission
from gread.engines.interface import Batch
from gread.engines.load import Load
from gread.model.outcome import Outcome
from gread.values.packet import Packet, filler

_PACKETS_AT_A_TIME = 1024


class Schedule:
    """Give it the batches in order. `start` says when the first row is due, if rows are paced."""

    def __init__(self, load: Load, payload_bytes: int, start: Callable[[], float]) -> None:
        self._load, self._start = load, start
        self._packet_bytes = load.packet_bytes(payload_bytes)
        self._due_seconds = load.due_seconds()
        self._sizes = iter(load.recorded_sizes) if load.sizes else repeat(self._packet_bytes)
        self._rows = 0
        self._began: float | None = None
        self._origin: float | None = None
        self._first: Submission | Packet | None = None

    def due_seconds(self, batch: Batch) -> list[float]:
        """Of each row, or none at all if rows are not paced."""
        if not self._load.is_paced:
            return []
        began = self._began = self._start() if self._began is None else self._began
        return [began + (seconds or 0) for seconds in islice(self._due_seconds, len(batch))]

    def submissions(self, batch: Batch) -> list[Submission]:
        submissions = list(starmap(Submission, batch))
        for submission, due in zip(submissions, self.due_seconds(batch), strict=False):
            submission.due_seconds = due
        self.note_first(submissions)
        return submissions

    def packets(self, batch: Batch) -> Iterator[list[Packet]]:
        """A part at a time, as one row may make millions."""
        packets = self._packets(batch)
        while some := list(islice(packets, _PACKETS_AT_A_TIME)):
            self.note_first(some)
            yield some

    def note_first(self, rows: Sequence[Submission | Packet]) -> None:
        """Times count from the first row that enters, which need not be the first served."""
        self._first = self._first or next(iter(rows), None)

    def count_from_first_row(self, served: Sequence[Outcome] | Sequence[Packet]) -> None:
        """Take their due times off the clock. An outcome from before a restart has none."""
        for each in served:
            if each.due_seconds is not None:
                if self._origin is None:  # By now the controller has said when that row was due.
                    self._origin = (self._first or each).due_seconds
                each.due_seconds -= self._origin or 0

    def _with_times(self, batch: Batch) -> Iterator[tuple[tuple[str, str], float | None]]:
        return zip_longest(batch, self.due_seconds(batch))

    def _packets(self, batch: Batch) -> Iterator[Packet]:
        most, has_sizes = self._packet_bytes, self._load.sizes
        for ((source, destination), due), size in zip(
            self._with_times(batch), self._sizes, strict=False
        ):
            self._rows = row = self._rows + 1
            if not has_sizes:
                yield Packet(source, destination, filler(size), due, row)
                continue
            full = max(0, (size - 1) // most)
            for part in range(full + 1):
                payload = filler(most if part < full else size - full * most)
                packet = Packet(source, destination, payload, due, row, full + 1)
                packet.row_bytes, packet.continues_row = size, part > 0
                yield packet
