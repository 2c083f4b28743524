"""Programs and state folders name the built-in policies' classes, so those names must last."""

import subprocess
import sys
from pkgutil import resolve_name

import pytest

from gread import api, policies
from gread.binding.built_in import BUILT_IN

PATHS = {
    "gread": "gread.policies.gread:Gread",
    "static": "gread.policies.static:Static",
    "adaptive": "gread.policies.adaptive:Adaptive",
    "chase": "gread.policies.chase:Chase",
    "randomized": "gread.policies.randomized:Randomized",
    "closest": "gread.policies.closest:Closest",
    "sift": "gread.policies.sift:Sift",
    "periodic": "gread.policies.periodic:Periodic",
}


def run(policy):
    result = api.run(api.workload("zipf", nodes=9, requests=200), engine="model", policy=policy)
    return result.hops, result.swaps, result.order


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_built_in_policy_is_the_same_by_every_name_and_as_a_base_class(name):
    policy = resolve_name(PATHS[name])
    assert getattr(policies, policy.__name__) is policy
    assert policy.__name__ in policies.__all__

    class Mine(policy):
        pass

    for same in (PATHS[name], f"gread.policies:{policy.__name__}", policy, Mine):
        assert run(same) == run(name)


def test_an_agent_can_import_the_policies_without_numpy():
    code = (
        "import sys, gread.agent.process; from gread.policies import Adaptive, Sift;"
        "print('numpy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
