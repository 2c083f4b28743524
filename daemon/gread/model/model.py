"""Serving requests one by one on an array."""

from collections.abc import Iterable, Sequence
from typing import Any

from msgspec import UNSET

from gread.errors import UnknownNodeError
from gread.model.line import Line
from gread.model.outcome import Outcome
from gread.policies import STAY, Decision, Endpoint
from gread.policies.bound import BoundPolicy
from gread.policies.interface import MISFIT
from gread.policies.rules import Rules

_Repeat = tuple[int, int, int, Decision[Any]]  # The two slots, static hops, and STAY or MISFIT.
_REPEATS = 1 << 15


class Model:
    """A line, its nodes' states and a policy."""

    def __init__(self, order: Sequence[str], rules: Rules) -> None:
        self.line = Line(order)
        self.policy = BoundPolicy(rules, len(order))
        self.states = [self.policy.first_state(name, slot) for slot, name in enumerate(order)]
        self.served = 0
        self._last_decision = STAY
        # Under a built-in policy, a request that changed nothing goes the same way until one does.
        # A user's policy may count or toss coins where we cannot see, so it is asked every time.
        self._repeats: dict[tuple[str, str], _Repeat] = {}
        self._forget()

    def resume(self, order: Sequence[str], states: Sequence[Any], served: int) -> None:
        """Go on from where `served` requests left the nodes. The states are by slot."""
        for slot, (name, state) in enumerate(zip(order, states, strict=True)):
            number = self.line.numbers[name]
            self.line.number_on[slot], self.line.slot_of[number] = number, slot
            self.states[number] = state
        self.served = served
        self._forget()

    def state_of(self, name: str) -> Any:
        return self.states[self.line.numbers[name]]

    def serve(
        self, source: str, destination: str, *, arrival: int | None = None
    ) -> tuple[Outcome, Decision[Any]]:
        """Serve one request. If this raises, nothing has changed.

        `arrival` is the number by which the policy knows it, and draws its coins; else its seq.
        """
        [outcome] = self.serve_all(((source, destination),), arrival)
        return outcome, self._last_decision

    def serve_all(
        self, requests: Iterable[tuple[str, str]], first_arrival: int | None = None
    ) -> list[Outcome]:
        """Serve requests in turn. If one raises, those before it have been served."""
        shift = 0 if first_arrival is None else first_arrival - self.served - 1
        numbers, slot_of, states = self.line.numbers, self.line.slot_of, self.states
        policy, repeats, decision = self.policy, self._repeats, STAY
        outcomes = []
        try:
            for seq, request in enumerate(requests, self.served + 1):
                source, destination = request
                if repeat := repeats and repeats.get(request):
                    here, there, static_hops, decision = repeat
                else:
                    first, second = numbers[source], numbers[destination]
                    here, there, static_hops = slot_of[first], slot_of[second], abs(first - second)
                    one = Endpoint(source, here, states[first])
                    other = Endpoint(destination, there, states[second])
                    decision = policy.decide(seq + shift, one, other) if here != there else STAY
                hops = abs(here - there)
                outcome = Outcome(seq, source, destination, hops, 0, static_hops, decision.lesson)
                outcome.source_slot, outcome.destination_slot = here, there
                if decision is not STAY and decision is not MISFIT:
                    self._apply(seq + shift, decision, first, second)
                    outcome.swaps = sum([move.swaps for move in decision.moves])
                    outcome.moves = decision.moves
                elif self._room and not repeat:
                    self._remember(request, (here, there, static_hops, decision))
                outcomes.append(outcome)
        except KeyError as unknown:
            raise UnknownNodeError.named(unknown.args[0]) from None
        finally:
            self.served += len(outcomes)
        self._last_decision = decision
        return outcomes

    def _remember(self, request: tuple[str, str], repeat: _Repeat) -> None:
        self._repeats[request] = repeat
        self._room -= 1
        if not self._room:  # Among so many pairs, looking costs more than it saves.
            self._repeats.clear()

    def _forget(self) -> None:
        self._repeats.clear()
        self._room = _REPEATS if self.policy.is_built_in else 0

    def _apply(self, seq: int, decision: Decision[Any], source: int, destination: int) -> None:
        # A notice can still fail, so the new states wait here until the last has been read.
        changed = {}
        if decision.source_state is not UNSET:
            changed[source] = decision.source_state
        if decision.destination_state is not UNSET:
            changed[destination] = decision.destination_state
        for notice in decision.notices:
            number = self.line.number_on[notice.slot]
            state = changed.get(number, self.states[number])
            changed[number] = self.policy.on_notice(seq, state, notice)
        self._forget()
        for number, state in changed.items():
            self.states[number] = state
        for move in decision.moves:
            self.line.apply(move)
