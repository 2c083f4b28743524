from collections import Counter

from hypothesis import given, settings
from hypothesis import strategies as st

from gread import limits
from gread.emulation import Emulation
from gread.policies import Decision, Policy, Reverse, Slide
from gread.protocol.messages import LEFT, RIGHT, side_of
from support.lockstep import Lockstep, kind_of

NAMES = list("abcdefghijkl")


@st.composite
def moves(draw):
    start = draw(st.integers(0, len(NAMES) - 1))
    length = draw(st.integers(1, len(NAMES) - start))
    by = draw(st.integers(-start, len(NAMES) - start - length))
    return Slide(start, length, by) if by else Reverse(start, length)


def carry_out(*plan, node_bytes=0):
    """The line after the moves, and each wave as (round, left slot of its link, side, names)."""

    class Planned(Policy[tuple[str, ...]]):
        """Every node has all the others for neighbours, once it has sent a request to them."""

        def first_state(self, name, slot, nodes):
            return ()

        def neighbours(self, state):
            return state

        def decide(self, meeting):
            if meeting.destination.name in meeting.source.state:
                return Decision(moves=plan)
            return Decision(source_state=(*meeting.source.state, meeting.destination.name))

    line = Lockstep(NAMES, Planned, emulation=Emulation(node_bytes=node_bytes))
    line.serve("a", "b")
    for agent in line.group.agents.values():
        agent.slot.hints.clear()
        agent.slot.sides.update(sides_from(agent.slot.number, NAMES))
    waves = [
        (number, min(here, there), there - here, [node.name for node in message.swap.nodes])
        for number, sent in enumerate(line.serve("a", "b"))
        for here, there, message in sent
        if kind_of(message) == "swap"
    ]
    assert len(line.outcomes) == 2
    return line, waves


def sides_from(here, order):
    return {name: side_of(slot, here) for slot, name in enumerate(order) if slot != here}


def crossings(waves, side):
    return Counter(link for _, link, way, names in waves if way == side for _ in names)


SIZES = st.sampled_from([0, 0, 400_000, limits.NODE_BYTES])


@settings(max_examples=30)
@given(st.lists(moves(), min_size=1, max_size=3), SIZES)
def test_waves_put_each_node_where_the_moves_say(plan, node_bytes):
    line, waves = carry_out(*plan, node_bytes=node_bytes)
    assert crossings(waves, LEFT) == crossings(waves, RIGHT)
    assert crossings(waves, LEFT).total() == sum(move.swaps for move in plan)
    assert all(len(names) * node_bytes <= limits.MIB for *_, names in waves)
    for slot, name in enumerate(NAMES):
        for move in plan:
            slot = move.landing(slot)
        assert line.order()[slot] == name


@settings(max_examples=200)
@given(st.lists(moves(), min_size=1, max_size=3))
def test_a_node_still_knows_the_side_of_each_learned_neighbour(plan):
    line, _ = carry_out(*plan)
    for slot, agent in line.group.agents.items():
        assert agent.slot.sides == sides_from(slot, line.order())


@given(moves().filter(lambda move: isinstance(move, Slide)))
def test_a_slide_crosses_each_link_as_often_as_swaps_of_neighbours_would(slide):
    swaps = Counter(
        link
        for start in range(slide.start, slide.start + slide.length)
        for link in range(min(start, start + slide.by), max(start, start + slide.by))
    )
    assert crossings(carry_out(slide)[1], RIGHT) == swaps


@given(moves())
def test_a_move_takes_one_wave_each_way_over_each_of_its_links(move):
    _, waves = carry_out(move)
    links = move.slots[:-1]
    assert sorted(wave[1:3] for wave in waves) == [
        (k, side) for k in links for side in (LEFT, RIGHT)
    ]


def test_a_lone_node_crosses_a_link_in_each_round():
    rounds = [number for number, *_ in carry_out(Slide(1, 1, 10))[1]]
    assert max(rounds) - min(rounds) == 10
