"""One run of a sweep, with all that it needs in it: a worker reads no file of ours."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import Self

import numpy as np

from gread.binding.modules import describe, digest
from gread.compare.conditions import Conditions
from gread.compare.scores import Score
from gread.compare.starts import Start
from gread.compare.sweep.description import Description
from gread.compare.sweep.inputs import Stamps, our_code, watched
from gread.compare.sweep.parcel import Parcel
from gread.errors import GreadError
from gread.traces import Request

_code_in_memory = cache(our_code)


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
class Answer:
    score: Score
    files: Stamps  # The user's, on which it may depend.


@dataclass(frozen=True)
class Job:
    demand: PackedDemand
    policy: Parcel
    conditions: Conditions
    code: str  # Ours, as the sweep found it.
    attempt: int = 0

    @property
    def key(self) -> str:
        """A digest of all that is known beforehand to decide the result."""
        conditions = Description(self.conditions).digest
        return digest(self.demand.digest, self.policy.digest, conditions, self.code)


def run_job(job: Job) -> Answer | str:
    """What the run cost, or why it failed: as text, since not every exception survives a pickle."""
    if job.code != _code_in_memory():
        return (
            f"a worker runs gread {_code_in_memory()}, and the sweep has {job.code}; "
            "install the same there, or restart the worker if gread has changed since it started"
        )
    try:
        with ExitStack() as stack:
            files = {} if job.policy.is_built_in else stack.enter_context(watched())
            result = job.conditions.play(job.policy.open(), job.demand.order, job.demand.batches())
        return Answer(Score.of(result), files)
    except GreadError as error:
        return str(error)
    except (Exception, SystemExit) as error:
        return describe(error)
