"""Serving requests one by one on an array."""

from collections.abc import Iterable, Sequence
from typing import Any

from msgspec import UNSET

from gread.binding.bound import BoundPolicy
from gread.binding.rules import Rules
from gread.errors import UnknownNodeError
from gread.model.line import Line
from gread.model.outcome import Outcome
from gread.model.topologies import Topology
from gread.policies import STAY, Decision, Endpoint, Move
from gread.policies.interface import MISFIT

# The two slots, the hops, the static hops, and STAY or MISFIT.
_Repeat = tuple[int, int, int, int, Decision[Any]]
_REPEATS = 1 << 15


class Model:
    """A line, its nodes' states and a policy.

    `beside_agents`, it refuses a request whose answer depends on state that the policy keeps on
    `self`, since their copies of the policy would not have that state. Moves are the line's,
    so another `topology` is only for a policy that makes none.
    """

    def __init__(
        self,
        order: Sequence[str],
        rules: Rules,
        topology: Topology | None = None,
        *,
        beside_agents: bool = True,
    ) -> None:
        self.line = Line(order)
        # On the line we spare each request the two calls.
        self._distance = topology.distance if topology and not topology.is_line else None
        self.policy = BoundPolicy(rules, len(order), watch_self=beside_agents)
        self.states = [self.policy.first_state(name, slot) for slot, name in enumerate(order)]
        self.served = 0
        self._last_decision = STAY
        # Under a built-in policy, a request that changed nothing goes the same way until one does.
        # A user's policy may count or toss coins where we cannot see, so it is asked every time.
        self._repeats: dict[tuple[str, str], _Repeat] = {}
        self._most_repeats = self._room = _REPEATS if self.policy.is_built_in else 0

    def resume(self, order: Sequence[str], states: Sequence[Any], served: int) -> None:
        """Go on from where `served` requests left the nodes. The states are by slot."""
        self.line.rearrange(order)
        for name, state in zip(order, states, strict=True):
            self.states[self.line.numbers[name]] = state
        self.served = served
        self._forget()

    def move(self, moves: Iterable[Move]) -> None:
        """Make moves that are not the policy's."""
        self.line.apply_all(moves)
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
        self,
        requests: Iterable[tuple[str, str]],
        first_arrival: int | None = None,
        *,
        into: list[Outcome] | None = None,
    ) -> list[Outcome]:
        """Serve requests in turn. If one raises, `into` has the outcomes of those before it."""
        shift = 0 if first_arrival is None else first_arrival - self.served - 1
        line, numbers, states = self.line, self.line.numbers, self.states
        decide, repeats, decision = self.policy.decide, self._repeats, STAY
        distance, outcomes = self._distance, [] if into is None else into
        earlier = len(outcomes)
        try:
            for seq, request in enumerate(requests, self.served + 1):
                source, destination = request
                if repeat := repeats and repeats.get(request):
                    here, there, hops, static_hops, decision = repeat
                else:
                    first, second = numbers[source], numbers[destination]
                    here, there = line.slot_by_number[first], line.slot_by_number[second]
                    one = Endpoint(source, here, states[first])
                    other = Endpoint(destination, there, states[second])
                    if distance is None:
                        hops, static_hops = abs(here - there), abs(first - second)
                    else:
                        hops = static_hops = distance(here, there)
                    decision = decide(seq + shift, one, other) if here != there else STAY
                swaps = 0
                if decision is not STAY and decision is not MISFIT:
                    swaps = self._apply(seq + shift, decision, first, second)
                elif self._room and not repeat:
                    self._remember(request, (here, there, hops, static_hops, decision))
                lesson, moves = decision.lesson, decision.moves
                # By position, which is twice as quick.
                outcomes.append(
                    Outcome(
                        seq,
                        source,
                        destination,
                        hops,
                        swaps,
                        static_hops,
                        lesson,
                        moves,
                        None,
                        here,
                        there,
                    )
                )
        except KeyError as unknown:
            raise UnknownNodeError.named(unknown.args[0]) from None
        finally:
            self.served += len(outcomes) - earlier
        self._last_decision = decision
        return outcomes

    def _remember(self, request: tuple[str, str], repeat: _Repeat) -> None:
        self._repeats[request] = repeat
        self._room -= 1
        if not self._room:  # Among so many pairs, looking costs more than it saves.
            self._repeats.clear()

    def _forget(self) -> None:
        self._repeats.clear()
        self._room = self._most_repeats

    def _apply(self, seq: int, decision: Decision[Any], source: int, destination: int) -> int:
        """Carry a decision out, and count its swaps."""
        line, states = self.line, self.states
        # A notice can still fail, so with those the new states wait until the last has been read.
        changed: Any = {} if decision.notices else states
        if decision.source_state is not UNSET:
            changed[source] = decision.source_state
        if decision.destination_state is not UNSET:
            changed[destination] = decision.destination_state
        if decision.notices:
            for notice in decision.notices:
                number = line.number_on_slot(notice.slot)
                state = changed.get(number, states[number])
                changed[number] = self.policy.on_notice(seq, state, notice)
            for number, state in changed.items():
                states[number] = state
        if self._room != self._most_repeats:
            self._forget()
        return line.apply_all(decision.moves)
