"""A policy bound to one line. The model and the agents both consult it, and only through here."""

from typing import Any, get_args, get_origin

from msgspec import UNSET, msgpack, structs

from gread import limits
from gread.errors import PolicyError
from gread.policies.interface import MISFIT, STAY, Decision, Endpoint, Meeting, Notice, Policy
from gread.policies.loading import create_policy
from gread.policies.moves import Move, Reverse, Slide
from gread.policies.rules import Rules

# States are compared as bytes, so sets and dicts must encode alike in every process.
_encode = msgpack.Encoder(order="deterministic").encode


class BoundPolicy:
    """Asks a policy, checks the answer, and turns whatever goes wrong into a `PolicyError`."""

    def __init__(self, rules: Rules, nodes: int) -> None:
        self.rules = rules
        self.nodes = nodes
        self.policy = create_policy(rules.policy_class(), rules.options)
        self.encode = _encode
        self.decode = msgpack.Decoder(_state_type(type(self.policy))).decode
        # A user's policy sees its states as they come off the wire, on `model` too. Otherwise
        # one that alters a state in place would give another result on each engine.
        self._copies_states = not type(self.policy).__module__.startswith("gread.policies.")

    def first_state(self, name: str, slot: int) -> Any:
        try:
            return self._copy(self.policy.first_state(name, slot, self.nodes))
        except Exception as error:
            raise self._failure(f"the first state of node {name!r}", error) from error

    def decide(self, seq: int, source: Endpoint[Any], destination: Endpoint[Any]) -> Decision[Any]:
        try:
            if self._copies_states:
                source = Endpoint(source.name, source.slot, self._copy(source.state))
                destination = Endpoint(
                    destination.name, destination.slot, self._copy(destination.state)
                )
            rules = self.rules
            decision = self.policy.decide(
                Meeting(source, destination, self.nodes, rules.swap_cost, rules.seed, seq)
            )
            return decision if decision is STAY or decision is MISFIT else self._checked(decision)
        except Exception as error:
            request = f"request {seq} ({source.name!r} to {destination.name!r})"
            raise self._failure(request, error) from error

    def on_notice(self, seq: int, state: Any, notice: Notice) -> Any:
        try:
            message = msgpack.decode(_encode(notice.message))
            return self._copy(self.policy.on_notice(self._copy(state), message))
        except Exception as error:
            raise self._failure(f"a notice of request {seq}", error) from error

    def neighbours(self, state: Any) -> tuple[str, ...]:
        try:
            return tuple(self.policy.neighbours(state))
        except Exception as error:
            raise self._failure("naming a node's neighbours", error) from error

    def _checked(self, decision: Decision[Any]) -> Decision[Any]:
        """The decision without its empty moves, if all of it can be carried out."""
        if not isinstance(decision, Decision):
            raise TypeError(f"decide returned {decision!r} where a Decision is needed")
        for notice in decision.notices:
            if type(notice.slot) is not int or not 0 <= notice.slot < self.nodes:
                raise ValueError(f"{notice} is off the line of slots 0 to {self.nodes - 1}")
        moves = tuple(move for move in decision.moves if check_move(move, self.nodes).swaps)
        if not self._copies_states:
            return structs.replace(decision, moves=moves)
        source, destination = (
            state if state is UNSET else self._copy(state)
            for state in (decision.source_state, decision.destination_state)
        )
        return structs.replace(
            decision, source_state=source, destination_state=destination, moves=moves
        )

    def _copy(self, state: Any) -> Any:
        if not self._copies_states:
            return state
        encoded = _encode(state)
        if len(encoded) > limits.STATE_BYTES:
            raise ValueError(f"a state of {len(encoded):,} bytes is above {limits.STATE_BYTES:,}")
        return self.decode(encoded)

    def _failure(self, task: str, error: Exception) -> PolicyError:
        return PolicyError(
            f"policy {self.rules.policy_name!r} failed on {task}: "
            f"{type(error).__name__}: {error}; the line is unchanged, so mend the policy"
        )


def check_move(move: Move, nodes: int) -> Move:
    """The move, if it stays on a line of `nodes` slots; else a `TypeError` or `ValueError`."""
    if not isinstance(move, Slide | Reverse) or set(map(type, structs.astuple(move))) != {int}:
        raise TypeError(f"{move!r} is not a Slide or a Reverse of whole numbers")
    slots = move.slots
    if move.length < 0 or slots.start < 0 or slots.stop > nodes:
        raise ValueError(f"{move} is off the line of slots 0 to {nodes - 1}")
    return move


def _state_type(policy: type[Policy[Any]]) -> Any:
    """The `State` of `Policy[State]`, so that a state leaves the wire as the type it entered."""
    for ancestor in policy.__mro__:
        for base in vars(ancestor).get("__orig_bases__", ()):
            if get_origin(base) is Policy:
                return get_args(base)[0]
    return Any
