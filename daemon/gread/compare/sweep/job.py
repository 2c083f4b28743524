"""One run of a sweep, with all that it needs in it: a worker reads no file of ours."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache

from gread.binding.modules import describe, digest
from gread.compare.conditions import Conditions
from gread.compare.offline import exact_offline, offline_bound
from gread.compare.scores import Offline, Score
from gread.compare.starts import Start
from gread.compare.sweep.fingerprint import Fingerprint
from gread.compare.sweep.inputs import Stamps, our_code, watched
from gread.compare.sweep.packed_policy import PackedPolicy
from gread.compare.sweep.packed_start import PackedStart
from gread.errors import GreadError
from gread.model.outcome import Totals
from gread.paper.adversary import Adversary

_EPSILON = 1 / 2  # As in `gread adversary`.

_code_in_memory = cache(our_code)


@dataclass(frozen=True)
class Answer:
    score: Score
    requests: int
    files: Stamps  # The user's, on which it may depend.


@dataclass(frozen=True)
class Job:
    start: PackedStart
    policy: PackedPolicy
    conditions: Conditions
    code: str  # Ours, as the sweep found it.
    work: "Callable[[Job], tuple[Score, int]]"  # One of the three below.
    attempt: int = 0

    @property
    def key(self) -> str:
        """A digest of all that is known beforehand to decide the result."""
        conditions, work = Fingerprint(self.conditions).digest, self.work.__name__
        return digest(self.start.digest, self.policy.digest, conditions, self.code, work)


def serve(job: Job) -> tuple[Score, int]:
    result = job.conditions.play(job.policy.unpacked(), job.start.unpacked())
    return Score.of(result), result.requests


def serve_with_hindsight(job: Job) -> tuple[Score, int]:
    """Also the offline cost, as far as it can be told without the other policies' runs."""
    score, requests = serve(job)
    demand = job.start.unpacked(), job.conditions
    return replace(score, offline=exact_offline(*demand) or offline_bound(*demand)), requests


def face_adversary(job: Job) -> tuple[Score, int]:
    totals = Totals()
    with job.conditions.open(job.policy.unpacked(), job.start.order) as line:
        game = Adversary(line, [totals.add]).play(_EPSILON)
    offline = exact_offline(Start(game.trace, list(game.trace.nodes)), job.conditions)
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
