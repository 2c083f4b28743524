"""One run of a sweep, with all that it needs in it: a worker reads no file of ours."""

import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain
from typing import Self

import numpy as np

from gread.binding.modules import describe, digest
from gread.compare.conditions import Conditions
from gread.compare.offline import exact_offline, moving_once
from gread.compare.scores import Offline, Score
from gread.compare.starts import Start
from gread.compare.sweep.description import Description
from gread.compare.sweep.inputs import Stamps, our_code, watched
from gread.compare.sweep.parcel import Parcel
from gread.errors import GreadError
from gread.model.outcome import Totals
from gread.paper.adversary import Adversary
from gread.traces import Request, Trace

_EPSILON = 1 / 2  # As in `gread adversary`.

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
    requests: int
    files: Stamps  # The user's, on which it may depend.


@dataclass(frozen=True)
class Job:
    demand: PackedDemand
    policy: Parcel
    conditions: Conditions
    code: str  # Ours, as the sweep found it.
    work: "Callable[[Job], tuple[Score, int]]"  # One of the three below.
    attempt: int = 0

    @property
    def key(self) -> str:
        """A digest of all that is known beforehand to decide the result."""
        conditions, work = Description(self.conditions).digest, self.work.__name__
        return digest(self.demand.digest, self.policy.digest, conditions, self.code, work)


def serve(job: Job) -> tuple[Score, int]:
    result = job.conditions.play(job.policy.open(), job.demand.order, job.demand.batches())
    return Score.of(result), result.requests


def serve_with_hindsight(job: Job) -> tuple[Score, int]:
    """Also the offline cost, as far as it can be told without the other policies' runs."""
    score, requests = serve(job)
    order = job.demand.order
    demand = Trace("", order, requests, job.demand.batches), order, job.conditions
    return replace(score, offline=exact_offline(*demand) or moving_once(*demand)), requests


def face_adversary(job: Job) -> tuple[Score, int]:
    order, totals = job.demand.order, Totals()
    with job.conditions.open(job.policy.open(), order) as line:
        game = Adversary(line, [totals.add]).play(_EPSILON)
    offline = exact_offline(game.trace, game.trace.nodes, job.conditions)
    offline = offline or Offline(game.offline_cost, game.offline_method)
    figures = game.seed, game.hops, game.swaps, game.cost, totals.static_hops
    return Score(*figures, offline=offline, is_adaptive=True), game.requests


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
            score, requests = job.work(job)
        return Answer(score, requests, files)
    except GreadError as error:
        return str(error)
    except (Exception, SystemExit) as error:
        return describe(error)
