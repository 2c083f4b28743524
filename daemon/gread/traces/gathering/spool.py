"""Requests kept as numbers in temporary files, so that a trace is parsed only once."""

import heapq
from collections.abc import Iterator, Sequence
from itertools import chain, count, islice
from operator import itemgetter

from gread.traces.scratch import Tape
from gread.traces.trace import BATCH_REQUESTS, Request

_SORTED_AT_ONCE = 1 << 16
_MERGED_AT_ONCE = 128
_RECORD_NUMBERS = 5  # A time, a place, a source, a destination and a size.


class Spool:
    """Nodes by their numbers, and if they are wanted, times in nanoseconds and sizes in bytes."""

    def __init__(self, *, times: bool = False, sizes: bool = False) -> None:
        self.requests = 0
        self.times = Tape("q") if times else None
        self.sizes = Tape("q") if sizes else None
        self._ends = Tape("I")

    def add(
        self, ends: Sequence[int], times: Sequence[int] = (), sizes: Sequence[int] = ()
    ) -> None:
        """Append requests, whose ends are source, destination, source, destination and so on."""
        self._ends.extend(ends)
        self.requests += len(ends) // 2
        if self.times:
            self.times.extend(times)
        if self.sizes:
            self.sizes.extend(sizes)

    def flush(self) -> None:
        for tape in filter(None, (self._ends, self.times, self.sizes)):
            tape.flush()

    def batches(self, names: Sequence[str]) -> Iterator[list[Request]]:
        """The requests up to the last `flush`."""
        for numbers in self._ends.pieces(2 * BATCH_REQUESTS):
            ends = iter(itemgetter(*numbers)(names))
            yield list(zip(ends, ends, strict=False))

    def by_time(self) -> tuple["Spool", Tape]:
        """The same requests in the order of their times, and the place from which each came."""
        spool, places = Spool(times=True, sizes=bool(self.sizes)), Tape("q")
        records = heapq.merge(*self._sorted_runs())
        while batch := list(islice(records, BATCH_REQUESTS)):
            times, origins, sources, destinations, sizes = zip(*batch, strict=True)
            spool.add([*chain(*zip(sources, destinations, strict=True))], times, sizes)
            places.extend(origins)
        spool.flush()
        places.flush()
        return spool, places

    def _sorted_runs(self) -> Iterator[Iterator[tuple[int, ...]]]:
        """Stretches that are short enough to sort in memory. Equal times keep their order."""
        ends = iter(self._ends)
        records = zip(self.times or (), count(), ends, ends, self.sizes or count(), strict=False)
        runs = Tape("q")
        while run := sorted(islice(records, _SORTED_AT_ONCE)):
            start = runs.length
            runs.extend(chain.from_iterable(run))
            runs.flush()
            pieces = runs.pieces(_MERGED_AT_ONCE * _RECORD_NUMBERS, start, runs.length)
            yield zip(*[chain.from_iterable(pieces)] * _RECORD_NUMBERS, strict=True)
