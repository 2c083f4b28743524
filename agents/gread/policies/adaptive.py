"""`adaptive`: GREAD for as long as the demand fits a line, and stepping once it does not.

A node starts as a `Learner`. It becomes a `Walker` for good when it has a third partner, closes a
cycle, or meets a walker. On a true line none ever does.
"""

from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from gread.policies.gread import Gread
from gread.policies.interface import STAY, Decision, Endpoint, Meeting, Policy
from gread.policies.stepping import Walker, step, with_partner
from gread.policies.sublists import Sublist, SublistState

# A merge that costs swaps waits until each endpoint has had this many requests, and as many again
# for each hop that a swap costs. By then most demand that is no line has shown a third partner.
PATIENCE = 2

_GREAD = Gread()


class Learner(Struct, frozen=True, array_like=True, gc=False, tag=0):
    """The state of a node whose requests have all fitted a line."""

    home: int  # The slot on which it started.
    partners: tuple[str, ...] = ()
    requests: int = 0  # Over edges that were not yet learned.
    sublist: SublistState = SublistState()


State = Learner | Walker


class Adaptive(Policy[State]):
    """Learn a line if there is one; else step towards partners, as far as has been paying."""

    def first_state(self, name: str, slot: int, nodes: int) -> State:
        return Learner(home=slot)

    def neighbours(self, state: State) -> tuple[str, ...]:
        return state.sublist.neighbours if isinstance(state, Learner) else ()

    def on_notice(self, state: State, message: int) -> State:
        if isinstance(state, Walker):
            return state
        return replace(state, sublist=_GREAD.on_notice(state.sublist, message))

    def decide(self, meeting: Meeting[Any]) -> Decision[Any]:
        source, destination = meeting.source, meeting.destination
        if isinstance(source.state, Walker) and isinstance(destination.state, Walker):
            return step(meeting)
        if isinstance(source.state, Learner) and isinstance(destination.state, Learner):
            if meeting.hops == 1 and destination.name in source.state.sublist.neighbours:
                return STAY
            if _can_merge(meeting):
                return _learn(meeting)
        source, destination = _as_walker(source, meeting), _as_walker(destination, meeting)
        return step(replace(meeting, source=source, destination=destination))


def _can_merge(meeting: Meeting[Learner]) -> bool:
    """Whether the request is a new edge that fits a line, between two separate sublists."""
    source, destination = meeting.source, meeting.destination
    for node, partner in ((source, destination), (destination, source)):
        if len({*node.state.partners, partner.name}) > 2:
            return False
        if partner.name in node.state.sublist.neighbours:  # A walker has come between them.
            return False
    # Walkers push through sublists, after which an end is wrong about where the other one is.
    left, right = sorted((Sublist.of(_in_sublist(source)), Sublist.of(_in_sublist(destination))))
    return (
        left.start >= 0
        and left.start + left.size <= right.start
        and right.start + right.size <= meeting.nodes
    )


def _learn(meeting: Meeting[Learner]) -> Decision[Learner]:
    """Merge as GREAD does, once the edge has proved itself."""
    source, destination = meeting.source, meeting.destination
    ours, theirs = (
        _counted(source.state, destination.name),
        _counted(destination.state, source.name),
    )
    is_repeat = destination.name in source.state.partners
    has_waited = min(ours.requests, theirs.requests) >= PATIENCE * (1 + meeting.swap_cost)
    if meeting.hops > 1 and not (is_repeat and has_waited):
        return Decision(source_state=ours, destination_state=theirs)

    of_sublists: Any = replace(
        meeting, source=_in_sublist(source), destination=_in_sublist(destination)
    )
    merge = _GREAD.decide(of_sublists)
    return Decision(
        source_state=replace(ours, sublist=merge.source_state),
        destination_state=replace(theirs, sublist=merge.destination_state),
        notices=merge.notices,
        moves=merge.moves,
    )


def _counted(state: Learner, partner: str) -> Learner:
    return replace(
        state, partners=with_partner(state.partners, partner), requests=state.requests + 1
    )


def _in_sublist(node: Endpoint[Learner]) -> Endpoint[SublistState]:
    return Endpoint(node.name, node.slot, node.state.sublist)


def _as_walker(node: Endpoint[State], meeting: Meeting[State]) -> Endpoint[Walker]:
    state = node.state
    if isinstance(state, Learner):
        state = Walker.setting_out(state.home, state.partners, node.slot, meeting)
    return Endpoint(node.name, node.slot, state)
