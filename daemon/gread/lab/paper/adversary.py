"""The adaptive adversary of the paper's lower bound, on a line or a grid."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import numpy as np

from gread.engines import Engine
from gread.engines.grid import GridEngine
from gread.errors import MismatchError
from gread.lab.paper.distortion import Integers
from gread.lab.paper.offline import move_once_cost
from gread.lab.paper.reveal import HiddenGrid
from gread.model.grid import Grid
from gread.model.line import Line
from gread.model.outcome import cost_of
from gread.traces import Request, Trace
from gread.traces.trace import in_batches

Ending = Literal["halved", "embedded", "spent"]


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
class AdversaryResult:
    """What the adversary made a policy pay.

    `offline_cost` is that of moving once a phase. It is an upper bound on the optimum, so `ratio`
    is a lower bound on the policy's competitive ratio.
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

    @property
    def cost(self) -> float:
        return cost_of(self.hops, self.swaps, self.swap_cost)

    @property
    def offline_cost(self) -> float:
        return cost_of(self.offline_hops, self.offline_swaps, self.swap_cost)

    @property
    def ratio(self) -> float | None:
        """None if the line is so short that there was nothing to ask."""
        return self.cost / self.offline_cost if self.offline_cost else None

    def as_json(self) -> dict[str, Any]:
        return {
            "cost": self.cost,
            "offline_cost": self.offline_cost,
            "offline_method": "move-once",
            "ratio": self.ratio,
            **{key: value for key, value in vars(self).items() if key != "trace"},
            "rounds": [asdict(played) for played in self.rounds],
        }


class Adversary:
    """Plays against an engine that has served nothing yet, and sees its order after each move."""

    def __init__(self, engine: Engine, on_round: Callable[[Round], None] | None = None) -> None:
        self._engine = engine
        self._on_round = on_round
        self._requests: list[Request] = []
        self._rounds: list[Round] = []
        if isinstance(engine, GridEngine):
            self._grid, self._line = engine.model.grid, engine.model.line
        else:
            # Following the moves costs far less than asking a cluster for its order each time.
            self._line = Line(engine.order())
            self._grid = Grid([len(self._line)])
        self._offline = Line(self._line.names)
        self._coordinates = np.indices(self._grid.sides).reshape(len(self._grid.sides), -1)

    def play(self, epsilon: float, phases: int) -> AdversaryResult:
        engine, rules, names = self._engine, self._engine.rules, self._line.names
        on_grid = isinstance(engine, GridEngine)
        random = np.random.default_rng(rules.seed)
        largest = max(2, len(names) ** epsilon + 1e-9)  # A root may round to just below.
        offline_hops = offline_swaps = 0
        for phase in range(1, phases + 1):
            hidden = HiddenGrid(self._grid.sides, random)
            first = len(self._requests)
            while hidden.can_double(largest):
                hidden.double(self._positions())
                self._rounds.append(self._play_round(phase, hidden))
                if self._on_round:
                    self._on_round(self._rounds[-1])
            asked = self._requests[first:]
            hops, swaps = self._embed_grid(hidden, asked) if on_grid else self._embed_paths(asked)
            offline_hops += hops
            offline_swaps += swaps

        if engine.order() != self._line.order():
            raise MismatchError("the line's order is not the one that its reported moves lead to")
        requests = self._requests
        return AdversaryResult(
            engine=engine.name,
            policy=rules.policy_name,
            grid=str(self._grid) if on_grid else None,
            seed=rules.seed,
            swap_cost=rules.swap_cost,
            epsilon=epsilon,
            phases=phases,
            nodes=len(names),
            requests=len(requests),
            hops=sum(played.hops for played in self._rounds),
            swaps=sum(played.swaps for played in self._rounds),
            offline_hops=offline_hops,
            offline_swaps=offline_swaps,
            rounds=self._rounds,
            order=self._line.order(),
            trace=Trace("adversary", names, len(requests), lambda: in_batches(requests)),
        )

    def _play_round(self, phase: int, hidden: HiddenGrid) -> Round:
        """Request the longest revealed edge, again and again."""
        line, size = self._line, hidden.tile_size
        ones, others = hidden.edges()
        edges = [(line.names[a], line.names[b]) for a, b in zip(ones, others, strict=True)]
        components = hidden.components()
        before = components.distortion(self._positions())
        # The least that the distortion can be by now. A swap takes off at most 2ℓ.
        floor = before
        requests = hops = swaps = 0
        ending: Ending = "spent"
        moved = True
        while requests < size * len(line):
            if moved:
                positions = self._positions()
                if 2 * floor <= before:
                    floor = components.distortion(positions)
                if 2 * floor <= before:
                    ending = "halved"
                    break
                lengths = np.abs(positions.take(ones, 1) - positions.take(others, 1)).sum(axis=0)
                longest = lengths.argmax()
                if lengths[longest] == 1:
                    ending = "embedded"
                    break
                request = edges[longest]
            outcome = self._engine.send(*request)
            for move in outcome.moves:
                line.apply(move)
            self._requests.append(request)
            requests += 1
            hops += outcome.hops
            swaps += outcome.swaps
            floor -= 2 * size * outcome.swaps
            moved = outcome.swaps > 0
        after = components.distortion(self._positions())
        return Round(phase, size, before, after, requests, hops, swaps, ending)

    def _positions(self) -> Integers:
        """Each node's coordinates now, with a row for each axis."""
        return self._coordinates.take(np.asarray(self._line.slot_of), axis=1)

    def _embed_paths(self, asked: list[Request]) -> tuple[int, int]:
        """The offline hops and swaps of a phase, from where the last phase left off."""
        offline = move_once_cost(self._offline.order(), asked)
        assert offline.order is not None and offline.hops is not None and offline.swaps is not None
        self._offline = Line(offline.order)
        return offline.hops, offline.swaps

    def _embed_grid(self, hidden: HiddenGrid, asked: list[Request]) -> tuple[int, int]:
        """The same on a grid, where the swaps are carried out one by one and counted."""
        grid, offline = self._grid, self._offline
        swaps = sum(1 for _ in grid.swaps_to(offline, hidden.node_at.ravel().tolist()))
        return sum(grid.distance(offline.slot(a), offline.slot(b)) for a, b in asked), swaps
