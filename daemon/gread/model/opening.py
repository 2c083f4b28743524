"""The one place that picks a model."""

from collections.abc import Sequence

from gread.binding.built_in import DEFAULT_POLICY, POLICIES_BEYOND_LINE, built_in
from gread.binding.loading import create_policy, find_policy
from gread.binding.rules import Rules
from gread.errors import InputError
from gread.model.central import CentralModel
from gread.model.model import Model
from gread.model.topologies import Topology
from gread.policies import CentralPolicy
from gread.policies.interface import PolicyClass


def open_model(order: Sequence[str], rules: Rules, topology: Topology) -> Model | CentralModel:
    """The model of a policy, with a node on each slot. Both have `line` and `serve_all`."""
    policy_class = policy_for(rules, topology)
    if issubclass(policy_class, CentralPolicy):
        return CentralModel(order, rules, topology, create_policy(policy_class, rules.options))
    return Model(order, rules, topology, beside_agents=False)


def policy_for(rules: Rules, topology: Topology) -> PolicyClass:
    """The class that runs there, unless the policy needs a line, or a shorter one."""
    policy_class = rules.policy_class()
    row = built_in(policy_class)
    if not topology.is_line:
        if row and row.beyond_line:
            return find_policy(f"{policy_class.__module__}:{row.beyond_line}")
        if row or not issubclass(policy_class, CentralPolicy):
            raise InputError(
                f"policy {rules.policy_name!r} needs a line; on {topology.title} give `policy` "
                f"{', '.join(POLICIES_BEYOND_LINE)} or a CentralPolicy of your own"
            )
    if row and topology.slots > row.most_nodes:
        raise InputError(
            f"policy {rules.policy_name!r} takes up to {row.most_nodes:,} nodes, "
            f"not {topology.slots:,}; use fewer, or `policy={DEFAULT_POLICY!r}`"
        )
    return policy_class
