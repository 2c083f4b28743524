"""A demand and a starting order in little memory, to travel with each job."""

import hashlib
import json
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Self

import numpy as np

from gread.compare.starts import Start
from gread.traces import Request, Trace


@dataclass(frozen=True)
class PackedStart:
    """The requests are kept as slots of the order."""

    order: list[str]
    slots: list[bytes]  # A batch each: source, destination, source, and so on.
    slot_type: str
    requests: int
    times: "array[float]"  # Empty unless they were read, as are the sizes.
    sizes: "array[int]"
    digest: str

    @classmethod
    def of(cls, start: Start) -> Self:
        slot_of = {name: slot for slot, name in enumerate(start.order)}
        slot_type = np.min_scalar_type(len(slot_of)).newbyteorder("<").str
        slots = [
            np.array([slot_of[name] for name in chain.from_iterable(batch)], slot_type).tobytes()
            for batch in start.trace.batches()
        ]
        contents = hashlib.sha256(json.dumps(start.order).encode())
        times, sizes = array("d", start.trace.times or ()), array("q", start.trace.sizes or ())
        for part in (*slots, times.tobytes(), sizes.tobytes()):
            contents.update(part)
        requests = start.trace.requests
        return cls(start.order, slots, slot_type, requests, times, sizes, contents.hexdigest())

    @property
    def size_bytes(self) -> int:
        recorded = 8 * (len(self.times) + len(self.sizes))
        return sum(map(len, self.slots)) + sum(map(len, self.order)) + recorded

    def unpacked(self) -> Start:
        trace = Trace(
            "", self.order, self.requests, self._batches, times=self.times, sizes=self.sizes
        )
        return Start(trace, self.order)

    def _batches(self) -> Iterator[list[Request]]:
        for batch in self.slots:
            ends = map(self.order.__getitem__, np.frombuffer(batch, self.slot_type).tolist())
            yield list(zip(ends, ends, strict=True))
