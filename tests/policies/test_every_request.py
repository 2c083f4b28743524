"""A user's policy is asked at every request, and told if agents cannot share what it keeps."""

from collections import Counter
from random import Random
from threading import Lock

import pytest
from msgspec.structs import replace

from gread import api
from gread.errors import GreadError, MismatchError
from gread.policies import STAY, Decision, Policy, Slide
from gread.policies.chase import Chase
from gread.policies.static import Static

DEMAND = [(0, 7)] * 300


class Third(Policy[None]):
    """Slides over at a source's third request."""

    def __init__(self):
        self.seen = Counter()

    def decide(self, meeting):
        self.seen[meeting.source.name] += 1
        return Chase().decide(meeting) if self.seen[meeting.source.name] == 3 else STAY


class ThirdOfStatic(Third, Static):
    pass


class ThirdInSlots(Third):
    __slots__ = ("seen",)


class ThirdOnClass(Third):
    def __init__(self):
        ThirdOnClass.seen = Counter()


class Lucky(Policy[None]):
    def decide(self, meeting):
        lucky = replace(meeting).random.random() < 0.1
        return Decision(moves=(Slide(2, 1, 1),)) if lucky else STAY


class Caching(Chase):
    def __init__(self):
        self.lock, self.cache = Lock(), {}

    def decide(self, meeting):
        key = meeting.source.slot, meeting.destination.slot
        return self.cache.setdefault(key, super().decide(meeting))


@pytest.mark.parametrize("policy", [Third, ThirdOfStatic])
def test_a_policy_that_counts_on_self_pays_what_it_should(policy):
    result = api.run(DEMAND, nodes=8, engine="model", policy=policy)
    assert (result.hops, result.swaps) == (318, 6)


@pytest.mark.parametrize("engine", ["model", "sim"])
def test_a_copy_of_the_meeting_keeps_its_coins(engine):
    lucky = sum(Random(seq).random() < 0.1 for seq in range(1, 301))
    assert api.run(DEMAND, nodes=8, engine=engine, policy=Lucky).swaps == lucky > 10


@pytest.mark.parametrize("policy", [Third, ThirdInSlots, ThirdOnClass])
def test_beside_agents_state_on_self_is_named_first(policy):
    with pytest.raises(GreadError, match=r"^the policy keeps state on self.*self\.seen"):
        api.run(DEMAND, nodes=8, engine="sim", policy=policy, processes=1)


def test_state_on_self_is_named_even_if_a_restart_makes_every_copy_forget():
    demand = api.workload("uniform", nodes=8, requests=60)
    with pytest.raises(GreadError, match=r"^the policy keeps state on self"):
        api.run(demand, engine="sim", policy=Third, processes=1, faults="controller")


def test_a_cache_on_self_does_no_harm():
    demand = api.workload("uniform", nodes=6, requests=60)
    cached = api.run(demand, engine="sim", policy=Caching)
    assert cached.cost == api.run(demand, engine="model", policy="chase").cost


def test_other_chance_is_not_blamed_on_self():
    chance = Random(0)

    class Wild(Policy[None]):
        def decide(self, meeting):
            return Decision(moves=(Slide(0, 1, chance.randrange(8)),))

    with pytest.raises(MismatchError, match="must decide from its meeting alone"):
        api.run(DEMAND, nodes=8, engine="sim", policy=Wild)
