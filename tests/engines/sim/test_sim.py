"""What holds for any demand and any interleaving of messages."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from gread.binding.rules import Rules
from gread.emulation import Emulation
from gread.engines import Setup, open_engine
from gread.policies import STAY, Decision, Lesson, Policy, Reverse


@st.composite
def scenes(draw, only_lines=False):
    """A starting order, requests, and a network with random delays."""
    order = [str(number) for number in range(draw(st.integers(2, 24)))]
    random = draw(st.randoms(use_true_random=True))
    if only_lines or draw(st.booleans()):
        pairs = list(pairwise(random.sample(order, len(order))))
    else:
        pairs = [(source, destination) for source in order for destination in order]
    requests = [random.choice(pairs)[:: random.choice((1, -1))] for _ in range(4 * len(order))]
    setup = Setup(
        Rules(seed=draw(st.integers(0, 2**32))),
        Emulation(link_jitter_seconds=draw(st.sampled_from((0, 0.001, 0.1)))),
        processes=draw(st.integers(1, len(order))),
    )
    return order, requests, setup


def served(line, requests):
    outcomes = [outcome for batch in line.serve([requests]) for outcome in batch]
    return [(o.seq, o.hops, o.swaps, o.lesson) for o in outcomes]


def sent(line):
    return sum((Counter(agent.slot.counts.sent) for agent in line.cluster.agents()), Counter())


def hosted(line):
    return [agent.slot.name for agent in line.cluster.agents()]


@given(scenes())
def test_many_requests_in_flight_give_the_models_results(scene):
    order, requests, setup = scene
    line, model = open_engine("sim", order, setup), open_engine("model", order, Setup())
    assert served(line, requests) == served(model, requests)
    assert hosted(line) == line.order() == model.order()
    assert sorted(hosted(line)) == sorted(order)


@given(scenes())
def test_the_agents_own_counts_add_up_to_the_outcomes(scene):
    order, requests, setup = scene
    line = open_engine("sim", order, setup)
    outcomes = served(line, requests)
    hops, swaps = sum(o[1] for o in outcomes), sum(o[2] for o in outcomes)
    assert sum(agent.slot.counts.hops for agent in line.cluster.agents()) == hops
    assert sum(agent.slot.counts.swaps for agent in line.cluster.agents()) == swaps
    assert sent(line)["swap"] == 2 * swaps
    assert sent(line)["probe"] + sent(line)["echo"] <= 16 * hops


@given(scenes())
def test_each_request_keeps_the_papers_bounds(scene):
    order, requests, setup = scene
    line = open_engine("sim", order, setup)
    sublist_of, edges = {name: {name} for name in order}, set()
    for source, destination in requests:
        before = sent(line)
        outcome = line.send(source, destination)
        messages = sent(line) - before

        assert messages["probe"] + messages["echo"] <= 16 * outcome.hops
        if frozenset((source, destination)) in edges:
            assert messages == {"request": 1}
        if outcome.lesson is Lesson.EDGE:
            ours, theirs = sublist_of[source], sublist_of[destination]
            assert outcome.swaps <= len(order) * min(len(ours), len(theirs))
            sublist_of.update(dict.fromkeys(ours | theirs, ours | theirs))
            edges.add(frozenset((source, destination)))
        else:
            assert outcome.swaps == 0
        assert edges <= set(map(frozenset, pairwise(hosted(line))))


@given(scenes(), st.sampled_from(["gread", "chase"]), st.booleans())
def test_no_hint_is_ever_stale(scene, policy, autonomous):
    order, requests, setup = scene
    setup = replace(setup, autonomous=autonomous)
    line = open_engine("sim", order, replace(setup, rules=replace(setup.rules, policy=policy)))
    served(line, requests)
    slot_of = {name: slot for slot, name in enumerate(hosted(line))}
    for slot in (agent.slot for agent in line.cluster.agents()):
        assert all((slot_of[name] - slot.number) * side >= 0 for name, side in slot.hints.items())


@given(scenes(only_lines=True))
def test_only_the_ends_of_a_sublist_know_its_size(scene):
    order, requests, setup = scene
    line = open_engine("sim", order, setup)
    assert all(lesson is not Lesson.MISFIT for *_, lesson in served(line, requests))
    known = [
        agent.slot.policy.decode(agent.slot.state).other_end for agent in line.cluster.agents()
    ]
    expected = []
    for size in line.cluster.controller.layout().sublists:
        expected += [size - 1, *[0] * (size - 2), 1 - size][:size]
    assert known == expected


@given(scenes())
def test_a_seed_replays_the_same_run(scene):
    order, requests, setup = scene

    def history():
        line = open_engine("sim", order, setup)
        return list(line.serve([requests])), line.cluster.clock.now, sent(line)

    assert history() == history()


def test_requests_that_do_not_conflict_travel_together():
    order = [str(number) for number in range(64)]
    line = open_engine("sim", order, Setup(emulation=Emulation(link_delay_seconds=0.1)))
    began = line.cluster.clock.now
    served(line, [(order[slot], order[slot + 3]) for slot in range(0, 64, 4)])
    together = line.cluster.clock.now - began

    line = open_engine("sim", order, Setup(emulation=Emulation(link_delay_seconds=0.1)))
    began = line.cluster.clock.now
    line.send(order[32], order[35])
    assert together < 1.5 * (line.cluster.clock.now - began)


def test_a_policy_that_stays_by_chance_is_asked_again_for_the_same_pair():
    class Moody(Policy):
        def decide(self, meeting):
            return Decision(moves=(Reverse(0, 2),)) if meeting.random.random() < 0.1 else STAY

    setup, requests = Setup(Rules(Moody)), [("a", "c")] * 100
    outcomes = served(open_engine("model", list("abc"), setup), requests)
    assert outcomes == served(open_engine("sim", list("abc"), setup), requests)
    assert sum(swaps for _, _, swaps, _ in outcomes) > 3


def test_a_policy_sees_the_swap_cost_as_the_agents_are_sent_it():
    class Remembering(Policy):
        def decide(self, meeting):
            return Decision(source_state=meeting.swap_cost)

    line = open_engine("sim", ["a", "b"], Setup(Rules(Remembering, swap_cost=2)))
    line.send("a", "b")
    [agent, _] = line.cluster.agents()
    assert repr(agent.slot.policy.decode(agent.slot.state)) == "2.0"
