"""The adaptive adversary of the paper's lower bound, on a line or a grid."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import groupby, islice
from operator import attrgetter
from typing import Any, Literal

import numpy as np

from gread.engines import Engine
from gread.engines.model import ModelEngine
from gread.engines.tally import Observer
from gread.errors import InputError, MismatchError
from gread.interruption import attach_partial, uninterrupted
from gread.model.line import Line
from gread.model.outcome import Outcome, Totals, cost_of
from gread.model.topologies import Topology
from gread.model.topologies.lattices import Lattice, LineTopology
from gread.paper.offline import move_once_cost, swaps_to
from gread.paper.reveal import HiddenGrid
from gread.rows import Row, Tabular
from gread.traces import Request, Trace
from gread.traces.pairs import Integers
from gread.traces.trace import BATCH_REQUESTS, in_batches

Ending = Literal["halved", "embedded", "spent"]

_OFFLINE_METHODS = {
    "move-once": "moving once a phase",
    "stay": "staying put",
    "policy": "moving as the policy did",
}


@dataclass(frozen=True)
class Round:
    """From one batch of revealed edges to the next."""

    phase: int
    sublist_size: int
    distortion_before: int
    distortion_after: int
    requests: int
    hops: int
    swaps: int
    ending: Ending


@dataclass(frozen=True, kw_only=True)
class AdversaryResult(Tabular):
    """What the adversary made a policy pay.

    `offline_cost` is the least of moving once a phase, staying put and what the policy paid. It is
    an upper bound on the optimum, so `ratio` is a lower bound on the policy's competitive ratio.
    """

    engine: str
    policy: str
    grid: str | None
    seed: int
    swap_cost: float
    epsilon: float
    phases: int
    nodes: int
    requests: int
    hops: int
    swaps: int
    offline_hops: int
    offline_swaps: int
    rounds: list[Round]
    order: list[str]
    trace: Trace = field(repr=False, compare=False)
    interrupted: bool = False
    offline_method: str = "move-once"

    @property
    def cost(self) -> float:
        return cost_of(self.hops, self.swaps, self.swap_cost)

    @property
    def offline_cost(self) -> float:
        return cost_of(self.offline_hops, self.offline_swaps, self.swap_cost)

    @property
    def offline_strategy(self) -> str:
        """The method in words."""
        return _OFFLINE_METHODS[self.offline_method]

    @property
    def ratio(self) -> float | None:
        """None if the line is so short that there was nothing to ask."""
        return self.cost / self.offline_cost if self.offline_cost else None

    def records(self) -> list[Row]:
        """One for each round."""
        return [{"policy": self.policy, **asdict(played)} for played in self.rounds]

    def as_json(self) -> dict[str, Any]:
        return {
            "cost": self.cost,
            "offline_cost": self.offline_cost,
            "offline_exact": False,
            "ratio": self.ratio,
            **{key: value for key, value in vars(self).items() if key != "trace"},
            "rounds": [asdict(played) for played in self.rounds],
        }


def largest_sublist(nodes: int, epsilon: float) -> int:
    """n^epsilon, but at least 2, so that there is a round to play."""
    return max(2, int(nodes**epsilon + 1e-9))  # A whole root may round to just below.


def hiding_place(topology: Topology) -> Lattice:
    """The topology, if the adversary can hide a copy of it: it reveals that tile by tile."""
    if not isinstance(topology, Lattice) or topology.name.partition(":")[0] not in ("line", "grid"):
        raise InputError(
            f"the adversary needs a line or a grid, not {topology.title}; "
            "use one of those, or another workload"
        )
    return topology


class Adversary:
    """Plays once against an engine that has served nothing, and sees its order after each move."""

    def __init__(self, engine: Engine, observers: Sequence[Observer] = ()) -> None:
        self._engine = engine
        self._observers = observers
        self._requests: list[Request] = []
        self._rounds: list[Round] = []
        self._hidden: list[HiddenGrid] = []  # One for each phase.
        self._follows_moves = not isinstance(engine, ModelEngine)
        if isinstance(engine, ModelEngine):
            self._grid, self._line = hiding_place(engine.topology), engine.model.line
        else:
            # Following the moves costs far less than asking a cluster for its order each time.
            self._line = Line(engine.order())
            self._grid = LineTopology(len(self._line))
        self._offline = Line(self._line.names)
        self._coordinates = np.indices(self._grid.sides).reshape(len(self._grid.sides), -1)

    def play(
        self, epsilon: float, phases: int = 1, on_round: Callable[[Round], None] | None = None
    ) -> AdversaryResult:
        """A KeyboardInterrupt has the game up to its last whole round as its `partial_result`."""
        random = np.random.default_rng(self._engine.rules.seed)
        largest = largest_sublist(len(self._line), epsilon)
        order = self._line.order()
        try:
            for phase in range(1, phases + 1):
                self._hidden.append(hidden := HiddenGrid(self._grid.sides, random))
                while hidden.can_double(largest):
                    with uninterrupted():
                        hidden.double(self._positions())
                    played = self._play_round(phase, hidden)
                    with uninterrupted():
                        self._rounds.append(played)
                        order = self._line.order()
                    if on_round:
                        on_round(played)
        except KeyboardInterrupt as ending:
            partial = self._result(epsilon, phases, order)
            attach_partial(ending, replace(partial, interrupted=True), None)
            raise
        if self._engine.order() != order:
            raise MismatchError("the line's order is not the one that its reported moves lead to")
        return self._result(epsilon, phases, order)

    def _result(self, epsilon: float, phases: int, order: list[str]) -> AdversaryResult:
        engine, rules, names = self._engine, self._engine.rules, self._line.names
        on_grid = not self._grid.is_line
        requests, rounds, grids = self._requests, self._rounds, self._hidden
        offline_hops = offline_swaps = done = 0
        for hidden, (_, phase) in zip(grids, groupby(rounds, attrgetter("phase")), strict=False):
            asked = requests[done : done + sum(played.requests for played in phase)]
            hops, swaps = self._embed_grid(hidden, asked) if on_grid else self._embed_paths(asked)
            offline_hops += hops
            offline_swaps += swaps
            done += len(asked)
        del requests[done:]
        ways = {
            "move-once": (offline_hops, offline_swaps),
            "stay": (self._hops_in(Line(names), requests), 0),
            "policy": (sum(r.hops for r in rounds), sum(r.swaps for r in rounds)),
        }
        method = min(ways, key=lambda way: cost_of(*ways[way], rules.swap_cost))
        return AdversaryResult(
            engine=engine.name,
            policy=rules.policy_name,
            grid=self._grid.name.removeprefix("grid:") if on_grid else None,
            seed=rules.seed,
            swap_cost=rules.swap_cost,
            epsilon=epsilon,
            phases=phases,
            nodes=len(names),
            requests=len(requests),
            hops=ways["policy"][0],
            swaps=ways["policy"][1],
            offline_hops=ways[method][0],
            offline_swaps=ways[method][1],
            offline_method=method,
            rounds=rounds,
            order=order,
            trace=Trace("adversary", names, len(requests), lambda: in_batches(requests)),
        )

    def _play_round(self, phase: int, hidden: HiddenGrid) -> Round:
        size, components = hidden.tile_size, hidden.components()
        budget = size * len(self._line)
        before = components.distortion(self._positions())
        outcomes = islice(self._request_longest_edges(hidden, before), budget)
        paid = Totals()
        while batch := list(islice(outcomes, BATCH_REQUESTS)):
            paid.add(batch)
            for observe in self._observers:
                observe(batch)
        after = components.distortion(self._positions())
        ending: Ending = "spent" if paid.requests == budget else "embedded"
        if 2 * after <= before:
            ending = "halved"
        return Round(phase, size, before, after, paid.requests, paid.hops, paid.swaps, ending)

    def _request_longest_edges(self, hidden: HiddenGrid, distortion: int) -> Iterator[Outcome]:
        """Until the distortion has halved, or every revealed edge has length 1."""
        line, components, size = self._line, hidden.components(), hidden.tile_size
        ones, others = hidden.edges()
        edges = [(line.names[a], line.names[b]) for a, b in zip(ones, others, strict=True)]
        # A swap takes off at most 2ℓ, so most requests need no new count of the distortion.
        at_least = distortion
        while True:
            positions = self._positions()
            if 2 * at_least <= distortion:
                at_least = components.distortion(positions)
            lengths = np.abs(positions.take(ones, 1) - positions.take(others, 1)).sum(axis=0)
            longest = lengths.argmax()
            if 2 * at_least <= distortion or lengths[longest] == 1:
                return
            request, swaps = edges[longest], 0
            while not swaps:  # Until something moves, the same edge is the longest.
                outcome = self._engine.send(*request)
                self._requests.append(request)
                if self._follows_moves:
                    line.apply_all(outcome.moves)
                swaps = outcome.swaps
                yield outcome
            at_least -= 2 * size * swaps

    def _positions(self) -> Integers:
        """Each node's coordinates now, with a row for each axis."""
        return self._coordinates.take(np.asarray(self._line.slot_of), axis=1)

    def _embed_paths(self, asked: list[Request]) -> tuple[int, int]:
        """The offline hops and swaps of a phase, from where the last phase left off."""
        offline = move_once_cost(self._offline.order(), asked)
        self._offline = Line(offline.order)
        return offline.hops, offline.swaps

    def _embed_grid(self, hidden: HiddenGrid, asked: list[Request]) -> tuple[int, int]:
        """The same on a grid, where the swaps are carried out one by one and counted."""
        grid, offline = self._grid, self._offline
        swaps = sum(1 for _ in swaps_to(grid, offline, hidden.node_at.ravel().tolist()))
        return self._hops_in(offline, asked), swaps

    def _hops_in(self, line: Line, requests: list[Request]) -> int:
        return sum(
            times * self._grid.distance(line.slot(one), line.slot(other))
            for (one, other), times in Counter(requests).items()
        )
