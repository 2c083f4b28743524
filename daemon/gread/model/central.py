"""Serving requests under a policy that sees the whole line, or another topology."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from operator import call, index
from random import Random
from typing import Any

from gread.binding.bound import name_request, policy_failure
from gread.binding.built_in import built_in
from gread.binding.rules import Rules
from gread.binding.watchdog import limited
from gread.errors import UnknownNodeError
from gread.model.answers import Answer, checked
from gread.model.line import Line
from gread.model.outcome import Outcome
from gread.model.topologies import Topology
from gread.policies import CentralPolicy, Lesson, LineView
from gread.policies.interface import request_random

_NO_CHANGE: Answer = ((), Lesson.NOTHING)


class CentralModel:
    """Nodes on a topology, and a `CentralPolicy`. Whatever that does wrong is a `PolicyError`."""

    def __init__(
        self, order: Sequence[str], rules: Rules, topology: Topology, policy: CentralPolicy
    ) -> None:
        self.line = Line(order)
        self.served = 0
        self._rules = rules
        self._topology = topology
        self._policy = policy
        is_built_in = built_in(rules.policy_class()) is not None
        self._call: Callable[..., Any] = call if is_built_in else limited
        # The tests hold built-in policies' swaps to the checks, which take longer than the swaps.
        self._is_trusted = is_built_in and not topology.is_line
        try:
            self._call(policy.on_start, _View(self.line, topology, rules, 0))
        except BaseException as error:
            raise policy_failure(rules, "the starting order", error) from error

    def serve_all(
        self, requests: Iterable[tuple[str, str]], *, into: list[Outcome] | None = None
    ) -> list[Outcome]:
        """Serve requests in turn. If one raises, `into` has the outcomes of those before it."""
        outcomes = [] if into is None else into
        for source, destination in requests:
            outcomes.append(self.serve_row(source, destination))
        return outcomes

    def serve_row(
        self, source: str, destination: str, now: float | None = None, size: int | None = None
    ) -> Outcome:
        line, distance, seq = self.line, self._topology.distance, self.served + 1
        try:
            static_hops = distance(line.numbers[source], line.numbers[destination])
        except KeyError as unknown:
            raise UnknownNodeError.named(unknown.args[0]) from None
        here, there = line.slot(source), line.slot(destination)
        view = _View(line, self._topology, self._rules, seq)
        view.now, view.bytes = now, size
        try:
            moves, lesson = self._call(self._decide, view, source, destination)
        except BaseException as error:
            request = name_request(seq, source, destination)
            raise policy_failure(self._rules, request, error) from error
        swaps = line.apply_all(moves)
        self.served = seq
        outcome = Outcome(seq, source, destination, distance(here, there), swaps, static_hops)
        outcome.lesson, outcome.moves = lesson, moves
        outcome.source_slot, outcome.destination_slot = here, there
        return outcome

    def _decide(self, view: LineView, source: str, destination: str) -> Answer:
        answer: Any = self._policy.adjust(view, source, destination)
        if answer is None:
            return _NO_CHANGE
        if self._is_trusted:
            return tuple(answer), Lesson.NOTHING
        return checked(answer, self.line, self._topology)


class _View(LineView):
    """What a policy is shown for one request. Nothing that it does to this reaches the line."""

    def __init__(self, line: Line, topology: Topology, rules: Rules, seq: int) -> None:
        self.nodes = topology.slots
        self.swap_cost = rules.swap_cost
        self.topology = topology.name
        self._line = line
        self._topology = topology
        self._seed = rules.seed
        self._seq = seq

    @cached_property
    def order(self) -> list[str]:
        return self._line.order()

    @cached_property
    def random(self) -> Random:
        return request_random(self._seed, self._seq)

    def slot(self, name: str) -> int:
        return self._line.slot(name)

    def name_on(self, slot: int) -> str:
        return self._line.name_on(self._existing(slot))

    def distance(self, here: int, there: int) -> int:
        return self._topology.distance(self._existing(here), self._existing(there))

    def neighbours(self, slot: int) -> list[int]:
        return self._topology.neighbours(self._existing(slot))

    def route(self, here: int, there: int) -> list[int]:
        return self._topology.route(self._existing(here), self._existing(there))

    def _existing(self, slot: int) -> int:
        if isinstance(slot, str):
            raise TypeError(f"{slot!r:.80} is a name where a slot is needed; use line.slot(name)")
        if not 0 <= slot < self.nodes:
            raise IndexError(f"slot {slot} is off the line of slots 0 to {self.nodes - 1}")
        return index(slot)
