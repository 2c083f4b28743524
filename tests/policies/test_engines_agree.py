"""The controller compares each changed node with the model's, so these cover states as well."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gread import api
from gread.binding.built_in import AGENT_POLICIES
from gread.traces import workload

NODES = 12
DEMAND = [
    request
    for name in ("line", "bursty", "star", "uniform")
    for request in workload(name, nodes=NODES, requests=60)
]


def history(demand, engine, **settings):
    outcomes = []
    result = api.run(demand, engine=engine, seed=7, observers=[outcomes.extend], **settings)
    return [(outcome.hops, outcome.swaps) for outcome in outcomes], result.order


@pytest.mark.parametrize("engine", ["sim", "grpc"])
@pytest.mark.parametrize("policy", AGENT_POLICIES)
def test_every_policy_gives_the_models_hops_swaps_and_order(policy, engine):
    rules = {"policy": policy, "swap_cost": 0.3}
    assert history(DEMAND, engine, processes=2, **rules) == history(DEMAND, "model", **rules)


@settings(max_examples=10)
@given(st.integers(0, 1000), st.integers(0, 100))
def test_adaptive_agrees_while_some_nodes_merge_and_others_step(seed, start):
    demand = list(workload("line", nodes=NODES, requests=150, seed=seed))
    demand[start:start] = workload("bursty", nodes=NODES, requests=10, seed=seed, burst=4)
    rules = {"policy": "adaptive", "swap_cost": 0}
    assert history(demand, "sim", **rules) == history(demand, "model", **rules)


def test_adaptive_resumes_from_committed_states_after_faults():
    faulty = history(DEMAND, "sim", policy="adaptive", faults="crash:3")
    assert faulty == history(DEMAND, "model", policy="adaptive")
