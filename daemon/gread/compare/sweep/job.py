"""One run of a sweep, with all that it needs in it: a worker reads no file of ours."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from itertools import chain
from typing import Self

import numpy as np

from gread.binding.modules import describe, digest
from gread.compare.conditions import Conditions
from gread.compare.scores import Score
from gread.compare.starts import Start
from gread.compare.sweep.description import Description
from gread.compare.sweep.parcel import Parcel
from gread.errors import GreadError
from gread.traces import Request


@cache
def our_version() -> str:
    return version("gread")


@dataclass(frozen=True)
class PackedDemand:
    """A starting order, and requests as its slots."""

    order: list[str]
    slots: list[bytes]  # A batch each: source, destination, source, and so on.
    slot_type: str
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
        for batch in slots:
            contents.update(batch)
        return cls(start.order, slots, slot_type, contents.hexdigest())

    @property
    def size_bytes(self) -> int:
        return sum(map(len, self.slots)) + sum(map(len, self.order))

    def batches(self) -> Iterator[list[Request]]:
        for batch in self.slots:
            ends = map(self.order.__getitem__, np.frombuffer(batch, self.slot_type).tolist())
            yield list(zip(ends, ends, strict=True))


@dataclass(frozen=True)
class Job:
    demand: PackedDemand
    policy: Parcel
    conditions: Conditions
    version: str
    is_retry: bool = False  # Dask would answer an equal call with the error that it remembers.

    @property
    def key(self) -> str:
        """A digest of all that decides the result."""
        conditions = Description(self.conditions).digest
        return digest(self.demand.digest, self.policy.digest, conditions, self.version)


def run_job(job: Job) -> Score | str:
    """What the run cost, or why it failed: as text, since not every exception survives a pickle."""
    if job.version != our_version():
        return f"a worker has gread {our_version()}; install gread {job.version} there"
    try:
        demand = job.demand
        return Score.of(job.conditions.play(job.policy.open(), demand.order, demand.batches()))
    except GreadError as error:
        return str(error)
    except (Exception, SystemExit) as error:
        return describe(error)
