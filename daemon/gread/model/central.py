"""Serving requests under a policy that sees the whole line."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from functools import cached_property
from itertools import compress, count
from operator import call, ne
from random import Random
from typing import Any

from gread.binding.bound import check_move, name_request, policy_failure
from gread.binding.built_in import built_in
from gread.binding.rules import Rules
from gread.binding.watchdog import limited
from gread.errors import UnknownNodeError
from gread.model.line import Line
from gread.model.outcome import Outcome
from gread.policies import STAY, CentralPolicy, Decision, Lesson, LineView, Move, Reverse, Slide
from gread.policies.interface import request_random
from gread.policies.reordering import moves_to, shortest


class CentralModel:
    """A line and a `CentralPolicy`. Whatever the policy does wrong becomes a `PolicyError`."""

    def __init__(self, order: Sequence[str], rules: Rules, policy: CentralPolicy) -> None:
        self.line = Line(order)
        self.served = 0
        self._rules = rules
        self._policy = policy
        self._call: Callable[..., Any] = call if built_in(type(policy)) else limited
        try:
            self._call(policy.on_start, _View(self.line, rules, 0))
        except BaseException as error:
            raise policy_failure(rules, "the starting order", error) from error

    def serve_all(self, requests: Iterable[tuple[str, str]]) -> list[Outcome]:
        """Serve requests in turn. If one raises, those before it have been served."""
        return [self._serve(source, destination) for source, destination in requests]

    def _serve(self, source: str, destination: str) -> Outcome:
        line, seq = self.line, self.served + 1
        try:
            static_hops = abs(line.numbers[source] - line.numbers[destination])
        except KeyError as unknown:
            raise UnknownNodeError.named(unknown.args[0]) from None
        here, there = line.slot(source), line.slot(destination)
        try:
            decision = self._call(self._decide, seq, source, destination)
        except BaseException as error:
            request = name_request(seq, source, destination)
            raise policy_failure(self._rules, request, error) from error
        swaps = line.apply_all(decision.moves)
        self.served = seq
        outcome = Outcome(seq, source, destination, abs(here - there), swaps, static_hops)
        outcome.lesson, outcome.moves = decision.lesson, decision.moves
        outcome.source_slot, outcome.destination_slot = here, there
        return outcome

    def _decide(self, seq: int, source: str, destination: str) -> Decision[Any]:
        answer = self._policy.adjust(_View(self.line, self._rules, seq), source, destination)
        return STAY if answer is None else _decision_of(answer, self.line)


class _View(LineView):
    """What a policy is shown for one request. Nothing that it does to this reaches the line."""

    def __init__(self, line: Line, rules: Rules, seq: int) -> None:
        self.nodes = len(line)
        self.swap_cost = rules.swap_cost
        self._line = line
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
        if not 0 <= slot < self.nodes:
            raise IndexError(f"slot {slot} is off the line of slots 0 to {self.nodes - 1}")
        return self._line.name_on(slot)


def _decision_of(answer: Any, line: Line) -> Decision[Any]:
    """An answer of any form as the moves that lead there in the fewest swaps."""
    lesson = Lesson.NOTHING
    if isinstance(answer, Decision):
        if answer != Decision(moves=answer.moves, lesson=answer.lesson):
            raise TypeError("a central policy has no states or notices; keep what you need on self")
        answer, lesson = answer.moves, Lesson(answer.lesson)
    if isinstance(answer, Slide | Reverse):
        answer = [answer]
    if not isinstance(answer, Iterable) or isinstance(answer, str | bytes | Set | Mapping):
        raise TypeError(f"adjust returned {answer!r:.80} where an order, moves or None is needed")
    items = list(answer)
    if items and not isinstance(items[0], Slide | Reverse):
        moves = _moves_to_order(items, line)
    else:
        moves = shortest([move for move in items if check_move(move, len(line)).swaps])
    return Decision(moves=tuple(moves), lesson=lesson)


def _moves_to_order(new: list[Any], line: Line) -> Iterable[Move]:
    old = line.order()
    if len(new) != len(old):
        raise ValueError(_fault_of_order(new, line))
    changed = list(compress(count(), map(ne, old, new)))
    if not changed:
        return ()
    start, stop = changed[0], changed[-1] + 1
    origin_of = dict(zip(old[start:stop], count(start)))
    try:
        origins = [origin_of.pop(name) for name in new[start:stop]]
    except (KeyError, TypeError):
        raise ValueError(_fault_of_order(new, line)) from None
    return moves_to(origins, start)


def _fault_of_order(new: list[Any], line: Line) -> str:
    for name in new:
        if not isinstance(name, str) or name not in line.numbers:
            return f"the new order has {name!r:.80}, which is not the name of a node"
    times = Counter(new)
    [(name, most)] = times.most_common(1)
    if most > 1:
        return f"the new order has node {name!r} more than once"
    return f"the new order lacks node {next(name for name in line.names if name not in times)!r}"
