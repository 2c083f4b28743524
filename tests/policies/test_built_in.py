"""The table tells the truth about each policy, and settings that cannot work are refused."""

import math

import pytest
from typer.main import get_command

from gread import api, limits
from gread.binding.built_in import AGENT_POLICIES, BUILT_IN, CENTRAL_POLICIES, name_for_class
from gread.binding.loading import find_policy
from gread.cli.commands import build_app
from gread.errors import InputError
from gread.policies import Policy
from gread.policies.chase import Chase

DEMAND = [
    request
    for name in ("line", "bursty", "uniform")
    for request in api.workload(name, nodes=12, requests=100)
]


def run(policy, demand=DEMAND, **settings):
    result = api.run(demand, engine="model", policy=policy, **settings)
    return result.cost, result.misfits, result.order


@pytest.mark.parametrize(("name", "row"), BUILT_IN.items())
def test_a_row_describes_its_policy(name, row):
    assert issubclass(find_policy(name), Policy) == row.on_agents
    assert (run(name, seed=1) != run(name, seed=2)) == row.tosses_coins
    assert bool(run(name)[1]) == row.learns_edges
    assert name_for_class(find_policy(name).__name__) == name


@pytest.mark.parametrize("name", AGENT_POLICIES)
def test_a_built_in_policy_passes_the_checks_that_it_is_spared(name):
    class Checked(find_policy(name)):
        pass

    for stray in range(0, 100, 20):  # Early strays push through sublists that are still merging.
        demand = [*DEMAND[:stray], *DEMAND[-3:], *DEMAND[stray:]]
        assert run(Checked, demand, swap_cost=0) == run(name, demand, swap_cost=0)


def test_help_offers_central_policies_only_where_they_run():
    commands = get_command(build_app()).commands
    commands = {**commands, **commands["deploy"].commands}
    for name in ("run", "paper", "up", "controller", "agent", "compose", "kubernetes"):
        [text] = [option.help for option in commands[name].params if option.name == "policy"]
        assert all(policy in text for policy in AGENT_POLICIES)
        assert {policy in text for policy in CENTRAL_POLICIES} == {name != "agent"}


@pytest.mark.parametrize(
    "cost",
    [1e308, 10**400, math.inf, math.nan, -1, True, "1", None],
    ids=lambda cost: f"{cost!r:.8}",
)
def test_a_swap_cost_that_cannot_be_added_up_is_refused(cost):
    with pytest.raises(InputError, match="`swap_cost`"):
        run("gread", swap_cost=cost)


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_greatest_swap_cost_gives_a_finite_cost(name):
    assert math.isfinite(run(name, swap_cost=limits.SWAP_COST)[0])


@pytest.mark.parametrize(
    ("policy", "words"), [(Chase(), "class Chase itself"), (len, "not a policy")]
)
def test_what_is_no_name_or_class_is_refused(policy, words):
    with pytest.raises(InputError, match=words):
        run(policy)
