"""How `adaptive` serves demand that is not a line: the endpoints close a share of their gap.

No one share suits all demand. Skewed traffic wants a few percent, bursts want the whole gap, and
a line that is already in good order wants none. So three things are learned from the requests:

How far.  For each pace a node keeps a ghost: where it would be had it always moved at that pace,
          and what that would have cost lately. It takes the pace of its cheapest ghost. Partners
          blend their ghosts' costs, so a quiet node learns from the busy ones.
Who.      Each node remembers where its partners have been, its haunt. The two head for the point
          between their haunts, so the one that has strayed does the walking.
Whether.  Ghosts cannot see the nodes that a move pushes aside, so they can be wrong. Savings are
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

MEMORY = 1 - 1 / 256  # What is left of a ghost's cost after each of its node's requests.
HEARSAY = 1 / 3  # The weight of the partner's costs.
_OWN_WEIGHT = 1 - HEARSAY
RELUCTANCE = 1 / 8  # A ghost starts as if it had paid for its pace over this share of the line.
# A ghost walks alone, where a node's partner would come half way and draw others after it. So it
# pays for only this share of its swaps.
SWAP_SHARE = 1 / 3
# Ghosts take up no room, so they would gain just by crowding into the middle of the line. To
# offset that, a ghost's target is pushed away from the partner's ghost by this share.
CROWDING = 1 / 5

TOLERANCE = 1.03  # Savings count from this multiple of the starting order's hops.
CREDIT = 1 / 4  # A node may owe as many hops as this share of the line has.


class Walker(Struct, frozen=True, array_like=True, gc=False, tag=1):
    """The state of a node that steps."""

    home: int  # The slot on which it started.
    partners: tuple[str, ...]  # The last two, the latest first.
    ghosts: tuple[float, ...]
    costs: tuple[float, ...]
    haunt: float
    stride: float = 0.0  # The part of a slot that it has yet to move; negative is to the left.
    savings: float = 0.0

    @classmethod
    def setting_out(
        cls, home: int, partners: tuple[str, ...], slot: int, meeting: Meeting[Any]
    ) -> Self:
        distance = RELUCTANCE * meeting.nodes
        return cls(
            home=home,
            partners=partners,
            ghosts=(float(slot),) * len(PACES),
            costs=tuple(distance * pace * meeting.swap_cost for pace in PACES),
            haunt=float(slot),
        )


def step(meeting: Meeting[Walker]) -> Decision[Walker]:
    """Move the endpoints, and bring what they know up to date."""
    source, destination = meeting.source, meeting.destination
    ours, theirs = source.state, destination.state
    hops, hops_at_home = meeting.hops, abs(ours.home - theirs.home)
    acquainted = destination.name in ours.partners or source.name in theirs.partners
    paces = PACES if acquainted else PACES_TO_A_STRANGER
    our_costs, their_costs = _costs(source, destination, paces, meeting.swap_cost)

    savings = (ours.savings + theirs.savings) / 2
    if savings >= -CREDIT * meeting.nodes:
        our_pace = paces[our_costs.index(min(our_costs))]
        their_pace = paces[their_costs.index(min(their_costs))]
        our_stride, their_stride = _strides(source, destination, our_pace, their_pace)
    elif hops_at_home < hops:
        our_stride = float(ours.home - source.slot)
        their_stride = float(theirs.home - destination.slot)
    else:
        our_stride = their_stride = 0.0

    our_goal = source.slot + int(our_stride)
    their_goal = destination.slot + int(their_stride)
    first = Slide(source.slot, 1, our_goal - source.slot)
    start = first.landing(destination.slot)  # On its way home the source may pass it.
    second = Slide(start, 1, their_goal - start)
    paid = hops + meeting.swap_cost * (first.swaps + second.swaps)
    savings += (TOLERANCE * hops_at_home - paid) / 2

    return Decision(
        source_state=_after(ours, destination, their_goal, paces, our_costs, our_stride, savings),
        destination_state=_after(
            theirs, source, our_goal, paces, their_costs, their_stride, savings
        ),
        moves=(first, second),
    )


def _costs(
    one: Endpoint[Walker], other: Endpoint[Walker], paces: tuple[float, ...], swap_cost: float
) -> tuple[list[float], list[float]]:
    """The costs of each endpoint's ghosts, with this request and what the other has to say."""
    ours, theirs = one.state, other.state
    here, there = float(one.slot), float(other.slot)
    swap_price = SWAP_SHARE * swap_cost
    our_costs, their_costs = [], []
    for pace, our_ghost, their_ghost, our_cost, their_cost in zip(
        paces, ours.ghosts, theirs.ghosts, ours.costs, theirs.costs, strict=True
    ):
        price = 1.0 + swap_price * pace  # Of one slot of gap.
        our_gap = abs(there + CROWDING * (there - their_ghost) - our_ghost) - 1.0
        their_gap = abs(here + CROWDING * (here - our_ghost) - their_ghost) - 1.0
        our_cost = MEMORY * our_cost + (price * our_gap if our_gap > 0.0 else 0.0)
        their_cost = MEMORY * their_cost + (price * their_gap if their_gap > 0.0 else 0.0)
        our_costs.append(_OWN_WEIGHT * our_cost + HEARSAY * their_cost)
        their_costs.append(_OWN_WEIGHT * their_cost + HEARSAY * our_cost)
    return our_costs, their_costs


def _strides(
    one: Endpoint[Walker], other: Endpoint[Walker], our_pace: float, their_pace: float
) -> tuple[float, float]:
    """How far each endpoint goes, with what it had left over. Neither passes the other."""
    span = other.slot - one.slot
    gap, heading = abs(span) - 1, 1 if span > 0 else -1
    meeting_point = (one.state.haunt + other.state.haunt) / 2
    our_share = min(max((meeting_point - one.slot) / span, 0.0), 1.0)
    ours = heading * one.state.stride + our_pace * our_share * gap
    theirs = -heading * other.state.stride + their_pace * (1 - our_share) * gap
    ours = min(ours, float(gap))
    theirs = min(theirs, float(gap - int(ours)))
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
    """A node's new state. Each ghost steps towards the nearer side of where the partner goes."""
    left, right = partners_goal - 1.0, partners_goal + 1.0
    ghosts = []
    for pace, ghost in zip(paces, node.ghosts, strict=True):
        if ghost < left:
            ghost += pace * (left - ghost)
        elif ghost > right:
            ghost += pace * (right - ghost)
        ghosts.append(ghost)
    partners = with_partner(node.partners, partner.name)
    haunt = (node.haunt + partner.slot) / 2
    return Walker(
        node.home, partners, tuple(ghosts), tuple(costs), haunt, stride - int(stride), savings
    )


def with_partner(partners: tuple[str, ...], name: str) -> tuple[str, ...]:
    """The last two partners, after a request with `name`."""
    return partners if partners[:1] == (name,) else (name, *partners[:1])
