"""A policy bound to one line. The model and the agents both consult it, and only through here."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, get_args, get_origin

from msgspec import UNSET, ValidationError, msgpack, structs

from gread import limits
from gread.binding.built_in import built_in
from gread.binding.loading import create_policy, find_agent_policy
from gread.binding.modules import describe
from gread.binding.rules import Rules
from gread.binding.self_state import SelfWatch
from gread.binding.watchdog import REMEDY, OverdueError, limited
from gread.errors import PolicyError, PolicyTimeoutError
from gread.policies.interface import (
    MISFIT,
    STAY,
    Decision,
    Endpoint,
    Lesson,
    Meeting,
    Notice,
    Policy,
)
from gread.policies.moves import Move, Reverse, Slide, Swap

# States are compared as bytes, so sets and dicts must encode alike in every process.
_encode = msgpack.Encoder(order="deterministic").encode
_PART_BYTES = 16  # What a move, or a notice without its message, takes of a plan at most.


class BoundPolicy:
    """Asks a policy, checks the answer, and turns whatever goes wrong into a `PolicyError`.

    It catches `BaseException`, because a policy's `sys.exit` must not take an agent down.
    """

    def __init__(self, rules: Rules, nodes: int, *, watch_self: bool = False) -> None:
        """With `watch_self`, an answer that depends on state kept on `self` is a failure."""
        self.rules = rules
        self.nodes = nodes
        kind = find_agent_policy(rules.loaded or rules.policy)
        create = partial(create_policy, kind, rules.options)
        self.policy: Policy[Any] = create()
        # A user's policy sees its states as they come off the wire, on `model` too. Otherwise
        # one that alters a state in place would give another result on each engine.
        self.is_built_in = built_in(type(self.policy)) is not None
        self.encode: Callable[[Any], bytes] = _encode
        try:
            decoder = msgpack.Decoder(_state_type(type(self.policy)))
        except Exception as error:
            raise policy_failure(rules, "the type of its states", error) from error
        self.decode: Callable[[bytes], Any] = decoder.decode
        is_watched = watch_self and not self.is_built_in
        self._watch = SelfWatch(self.policy, create) if is_watched else None

    def first_state(self, name: str, slot: int) -> Any:
        try:
            if self.is_built_in:
                return self.policy.first_state(name, slot, self.nodes)
            return limited(self._state_from, self.policy.first_state, name, slot, self.nodes)
        except BaseException as error:
            raise policy_failure(self.rules, f"the first state of node {name!r}", error) from error

    def decide(self, seq: int, source: Endpoint[Any], destination: Endpoint[Any]) -> Decision[Any]:
        try:
            # The tests hold built-in policies to the checks, which take as long as a decision.
            if self.is_built_in:
                rules = self.rules
                meeting = Meeting(source, destination, self.nodes, rules.swap_cost, rules.seed, seq)
                return self.policy.decide(meeting)
            decision = self._ask(self.policy, seq, source, destination)
            younger = self._watch.younger_copy() if self._watch else None
        except BaseException as error:
            request = name_request(seq, source.name, destination.name)
            raise policy_failure(self.rules, request, error) from error
        if younger is not None and not self._agrees(younger, seq, source, destination, decision):
            request = name_request(seq, source.name, destination.name)
            raise PolicyError(self.explain_mismatch(f"two copies of it disagree on {request}"))
        return decision

    def explain_mismatch(self, details: str) -> str:
        """A message for copies of the policy that disagree, which opens with the likely cause."""
        name = self.rules.policy_name
        if changed := self._watch and self._watch.changed_attributes():
            attributes = ", ".join(f"self.{attribute}" for attribute in changed)
            return (
                f"the policy keeps state on self, which agents do not share: {name!r} changes "
                f"{attributes}, and {details}; keep that in the nodes' states, "
                "or use `engine='model'`"
            )
        return (
            f"{details}; policy {name!r} must decide from its meeting alone, "
            "with no other chance or memory"
        )

    def on_notice(self, seq: int, state: Any, notice: Notice) -> Any:
        try:
            if self.is_built_in:
                return self.policy.on_notice(state, notice.message)
            message = msgpack.decode(_encode(notice.message))
            return limited(self._state_from, self.policy.on_notice, self._copy(state), message)
        except BaseException as error:
            raise policy_failure(self.rules, f"a notice of request {seq}", error) from error

    def neighbours(self, state: Any) -> tuple[str, ...]:
        """Without a time limit: each state was put to this when it was made."""
        try:
            return tuple(self.policy.neighbours(self._copy(state)))
        except BaseException as error:
            raise policy_failure(self.rules, "naming a node's neighbours", error) from error

    def _ask(
        self, policy: Policy[Any], seq: int, source: Endpoint[Any], destination: Endpoint[Any]
    ) -> Decision[Any]:
        source = Endpoint(source.name, source.slot, self._copy(source.state))
        destination = Endpoint(destination.name, destination.slot, self._copy(destination.state))
        rules, nodes = self.rules, self.nodes
        meeting = Meeting(source, destination, nodes, rules.swap_cost, rules.seed, seq)
        return limited(self._decision_from, policy, meeting)

    def _decision_from(self, policy: Policy[Any], meeting: Meeting[Any]) -> Decision[Any]:
        decision = policy.decide(meeting)
        return decision if decision is STAY or decision is MISFIT else self._checked(decision)

    def _state_from(self, method: Callable[..., Any], *arguments: Any) -> Any:
        return self._checked_state(method(*arguments))

    def _agrees(
        self,
        policy: Policy[Any],
        seq: int,
        source: Endpoint[Any],
        destination: Endpoint[Any],
        decision: Decision[Any],
    ) -> bool:
        try:
            return _encode(self._ask(policy, seq, source, destination)) == _encode(decision)
        except Exception:
            return False

    def _checked(self, decision: Decision[Any]) -> Decision[Any]:
        """The decision without its empty moves, if all of it can be carried out."""
        if not isinstance(decision, Decision):
            raise TypeError(f"decide returned {decision!r:.80} where a Decision or STAY is needed")
        made = [check_move(move, self.nodes) for move in _listed("moves", decision.moves)]
        moves = tuple([move for move in made if move.swaps])
        notices, size = [], _PART_BYTES * len(moves)
        for notice in _listed("notices", decision.notices):
            message = self._message_of(notice)
            notices.append(Notice(notice.slot, msgpack.decode(message)))
            if (size := size + _PART_BYTES + len(message)) > limits.DECISION_BYTES:
                break
        if size > limits.DECISION_BYTES:
            raise ValueError(
                f"a decision of {len(decision.notices):,} notices and {len(moves):,} moves is "
                f"above the {limits.DECISION_BYTES:,} bytes that a link carries at once"
            )
        source, destination = decision.source_state, decision.destination_state
        return Decision(
            source_state=source if source is UNSET else self._checked_state(source),
            destination_state=(
                destination if destination is UNSET else self._checked_state(destination)
            ),
            notices=tuple(notices),
            moves=moves,
            lesson=Lesson(decision.lesson),
        )

    def _message_of(self, notice: Notice) -> bytes:
        if not isinstance(notice, Notice) or type(notice.slot) is not int:
            raise TypeError(f"{notice!r:.80} is not a Notice for a slot's number")
        if not 0 <= notice.slot < self.nodes:
            raise ValueError(f"{notice!r:.80} is off the line of slots 0 to {self.nodes - 1}")
        return _encode_within_limit("notice", notice.message)

    def _checked_state(self, state: Any) -> Any:
        """A new state as the wire would deliver it, if agents can work with it."""
        try:
            state = self.decode(_encode_within_limit("state", state))
        except ValidationError as error:
            raise TypeError(f"the state {state!r:.80} does not fit Policy[...]: {error}") from None
        # Only agents ask for neighbours, and by then it is too late to refuse the request.
        names = _listed("neighbours", self.policy.neighbours(self._copy(state)))
        if not all(isinstance(name, str) for name in names):
            raise TypeError(f"neighbours returned {names!r:.80} where names are needed")
        return state

    def _copy(self, state: Any) -> Any:
        return state if self.is_built_in else self.decode(_encode(state))


def name_request(seq: int, source: str, destination: str) -> str:
    return f"request {seq} ({source!r} to {destination!r})"


def policy_failure(rules: Rules, task: str, error: BaseException) -> PolicyError:
    if isinstance(error, KeyboardInterrupt):
        raise error
    failed = f"policy {rules.policy_name!r} failed on {task}"
    if isinstance(error, OverdueError):
        return PolicyTimeoutError(f"{failed}: {error}; the line is unchanged, so {REMEDY}")
    return PolicyError(f"{failed}: {describe(error)}; the line is unchanged, so fix the policy")


def check_move(move: Move | Swap, nodes: int) -> Move:
    """The move as a line of `nodes` slots makes it; or a `TypeError` or `ValueError`."""
    if type(move) not in (Slide, Reverse, Swap) or set(map(type, structs.astuple(move))) != {int}:
        raise TypeError(f"{move!r:.80} is not a Slide, a Reverse or a Swap of whole numbers")
    if isinstance(move, Swap):
        left, right = move.slots
        if not (left >= 0 and left + 1 == right < nodes):
            raise ValueError(f"{move} crosses no link of the line of slots 0 to {nodes - 1}")
        return Slide(move.one, 1, move.other - move.one)
    slots = move.slots
    if move.length < 0 or slots.start < 0 or slots.stop > nodes:
        raise ValueError(f"{move} is off the line of slots 0 to {nodes - 1}")
    return move


def _listed(what: str, items: Any) -> Any:
    if not isinstance(items, tuple | list):
        raise TypeError(f"{what} must be a tuple or a list, not {items!r:.80}")
    return items


def _encode_within_limit(what: str, value: Any) -> bytes:
    encoded = _encode(value)
    if len(encoded) > limits.STATE_BYTES:
        raise ValueError(f"a {what} of {len(encoded):,} bytes is above {limits.STATE_BYTES:,}")
    return encoded


def _state_type(policy: Any) -> Any:
    """The `State` of `Policy[State]`, so that a state leaves the wire as the type it entered."""
    origin = get_origin(policy) or policy
    if origin is Policy:
        return next(iter(get_args(policy)), Any)
    bases = vars(origin).get("__orig_bases__", origin.__bases__)
    state = _state_type(next(b for b in bases if issubclass(get_origin(b) or b, Policy)))
    if isinstance(state, TypeVar):  # A generic base leaves the choice to its subclass.
        return dict(zip(origin.__parameters__, get_args(policy), strict=False)).get(state, Any)
    return state
