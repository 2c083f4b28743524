"""How `adaptive` serves demand that is not a line: the endpoints close a share of their gap.

No one share suits all demand. Skewed traffic wants a few percent, bursts want the whole gap, and
a line that is already in good order wants none. So three things are learned from the requests:

How far.  For each pace a node keeps a trial position: where it would be had it always moved at
          that pace, and what that would have cost lately. It takes the pace of its cheapest trial.
          Partners blend their trials' costs, so a quiet node learns from the busy ones.
Who.      Each node keeps a running mean of where its partners were. The two head for the point
          between their means, so the one that has strayed does the walking.
Whether.  Trials cannot see the nodes that a move pushes aside, so they can be wrong. Savings are
          exact: what the starting order would have paid, less what was paid. A pair that is too
          deep in debt stops, and goes home if it was closer together there.

States are compared as bytes between machines. Floats meet only + - * / and abs here, which IEEE 754
fixes to the last bit. `sum`, `**` and `math` differ between versions of Python or of libm.
"""

from typing import Any, Self

from msgspec import Struct

from gread.policies.interface import Decision, Endpoint, Meeting
from gread.policies.moves import Slide

PACES = (0.0, 1 / 32, 1 / 12, 1 / 5, 1 / 2, 1.0)
# One request between strangers says less than a repeat, unless all demand comes in bursts.
PACES_TO_A_STRANGER = (*(pace / 2 for pace in PACES[:-1]), 1.0)
_TRIALS = tuple(range(len(PACES)))

MEMORY = 1 - 1 / 256  # What is left of a trial's cost after each of its node's requests.
PARTNER_WEIGHT = 1 / 3  # In the blend of the trials' costs.
_OWN_WEIGHT = 1 - PARTNER_WEIGHT
START_DISTANCE = 1 / 8  # A trial starts as if it had paid for its pace over this share of the line.
# A trial walks alone, where a node's partner would come half way and draw others after it. So it
# pays for only this share of its swaps.
SWAP_SHARE = 1 / 3
# Trials take up no room, so they would gain just by crowding into the middle of the line. To
# offset that, a trial's target is pushed away from the partner's trial by this share.
CROWDING = 1 / 5

TOLERANCE = 1.03  # Savings count from this multiple of the starting order's hops.
CREDIT = 1 / 4  # A node may owe as many hops as this share of the line has.


class Walker(Struct, frozen=True, array_like=True, gc=False, tag=1):
    """The state of a node that steps."""

    home: int  # The slot on which it started.
    partners: tuple[str, ...]  # The last two, the latest first.
    trials: tuple[float, ...]  # A position for each pace.
    costs: tuple[float, ...]
    partners_slot: float  # A running mean of where its partners were.
    stride: float = 0.0  # The part of a slot that it has yet to move; negative is to the left.
    savings: float = 0.0

    @classmethod
    def setting_out(
        cls, home: int, partners: tuple[str, ...], slot: int, meeting: Meeting[Any]
    ) -> Self:
        distance = START_DISTANCE * meeting.nodes
        return cls(
            home=home,
            partners=partners,
            trials=(float(slot),) * len(PACES),
            costs=tuple(distance * pace * meeting.swap_cost for pace in PACES),
            partners_slot=float(slot),
        )


def step(meeting: Meeting[Walker]) -> Decision[Walker]:
    """Move the endpoints, and bring what they know up to date."""
    source, destination, swap_cost = meeting.source, meeting.destination, meeting.swap_cost
    ours, theirs, here, there = source.state, destination.state, source.slot, destination.slot
    hops, hops_at_home = abs(there - here), abs(ours.home - theirs.home)
    acquainted = destination.name in ours.partners or source.name in theirs.partners
    paces = PACES if acquainted else PACES_TO_A_STRANGER
    our_costs, their_costs = _costs(source, destination, paces, swap_cost)

    savings = (ours.savings + theirs.savings) / 2
    if savings >= -CREDIT * meeting.nodes:
        our_pace = paces[our_costs.index(min(our_costs))]
        their_pace = paces[their_costs.index(min(their_costs))]
        our_stride, their_stride = _strides(source, destination, our_pace, their_pace)
    elif hops_at_home < hops:
        our_stride, their_stride = float(ours.home - here), float(theirs.home - there)
    else:
        our_stride = their_stride = 0.0

    our_steps, their_steps = int(our_stride), int(their_stride)
    our_goal, their_goal = here + our_steps, there + their_steps
    moves: tuple[Slide, ...] = ()
    if our_steps:
        moves = (Slide(here, 1, our_steps),)
        there = moves[0].landing(there)  # On its way home the source may pass it.
    if their_goal != there:
        moves += (Slide(there, 1, their_goal - there),)
    paid = hops + swap_cost * (abs(our_steps) + abs(their_goal - there))
    savings += (TOLERANCE * hops_at_home - paid) / 2

    return Decision(
        source_state=_after(
            ours, destination, their_goal, paces, our_costs, our_stride - our_steps, savings
        ),
        destination_state=_after(
            theirs, source, our_goal, paces, their_costs, their_stride - their_steps, savings
        ),
        moves=moves,
    )


def _costs(
    one: Endpoint[Walker], other: Endpoint[Walker], paces: tuple[float, ...], swap_cost: float
) -> tuple[list[float], list[float]]:
    """The costs of each endpoint's trials, with this request and what the other has to say."""
    ours, theirs = one.state, other.state
    here, there = float(one.slot), float(other.slot)
    swap_price = SWAP_SHARE * swap_cost
    our_costs, their_costs = [], []
    our_trials, their_trials = ours.trials, theirs.trials
    our_old_costs, their_old_costs = ours.costs, theirs.costs
    for index in _TRIALS:
        our_trial, their_trial = our_trials[index], their_trials[index]
        our_cost, their_cost = MEMORY * our_old_costs[index], MEMORY * their_old_costs[index]
        price = 1.0 + swap_price * paces[index]  # Of one slot of gap.
        our_distance = abs(there + CROWDING * (there - their_trial) - our_trial)
        their_distance = abs(here + CROWDING * (here - our_trial) - their_trial)
        if our_distance > 1.0:
            our_cost += price * (our_distance - 1.0)
        if their_distance > 1.0:
            their_cost += price * (their_distance - 1.0)
        our_costs.append(_OWN_WEIGHT * our_cost + PARTNER_WEIGHT * their_cost)
        their_costs.append(_OWN_WEIGHT * their_cost + PARTNER_WEIGHT * our_cost)
    return our_costs, their_costs


def _strides(
    one: Endpoint[Walker], other: Endpoint[Walker], our_pace: float, their_pace: float
) -> tuple[float, float]:
    """How far each endpoint goes, with what it had left over. Neither passes the other."""
    span = other.slot - one.slot
    gap, heading = abs(span) - 1.0, 1.0 if span > 0 else -1.0
    meeting_point = (one.state.partners_slot + other.state.partners_slot) / 2
    our_share = (meeting_point - one.slot) / span
    our_share = 0.0 if our_share < 0.0 else 1.0 if our_share > 1.0 else our_share
    ours = heading * one.state.stride + our_pace * our_share * gap
    theirs = -heading * other.state.stride + their_pace * (1.0 - our_share) * gap
    if ours > gap:
        ours = gap
    if theirs > (rest := gap - int(ours)):
        theirs = rest
    return heading * ours, -heading * theirs


def _after(
    node: Walker,
    partner: Endpoint[Walker],
    partners_goal: int,
    paces: tuple[float, ...],
    costs: list[float],
    stride: float,
    savings: float,
) -> Walker:
    """A node's new state. Each trial steps towards the nearer side of where the partner goes."""
    left, right = partners_goal - 1.0, partners_goal + 1.0
    trials = list(node.trials)
    for index in _TRIALS:
        trial = trials[index]
        if trial < left:
            trials[index] = trial + paces[index] * (left - trial)
        elif trial > right:
            trials[index] = trial + paces[index] * (right - trial)
    partners = with_partner(node.partners, partner.name)
    partners_slot = (node.partners_slot + partner.slot) / 2
    return Walker(node.home, partners, tuple(trials), tuple(costs), partners_slot, stride, savings)


def with_partner(partners: tuple[str, ...], name: str) -> tuple[str, ...]:
    """The last two partners, after a request with `name`."""
    if not partners:
        return (name,)
    return partners if partners[0] == name else (name, partners[0])
