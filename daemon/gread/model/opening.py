"""The one place that picks a model."""

from collections.abc import Sequence

from gread.binding.built_in import DEFAULT_POLICY, built_in
from gread.binding.loading import create_policy
from gread.binding.rules import Rules
from gread.errors import InputError
from gread.model.central import CentralModel
from gread.model.grid import Grid, GridModel
from gread.model.model import Model
from gread.policies import CentralPolicy


def open_model(
    order: Sequence[str], rules: Rules, grid: Grid | None = None
) -> Model | CentralModel | GridModel:
    """The model of a policy on a line, or on a grid. Each has `line`, `served` and `serve_all`."""
    if grid is not None:
        return GridModel(grid, order, rules)
    policy_class = rules.policy_class()
    check_nodes(rules, len(order))
    if issubclass(policy_class, CentralPolicy):
        return CentralModel(order, rules, create_policy(policy_class, rules.options))
    return Model(order, rules, beside_agents=False)


def check_nodes(rules: Rules, nodes: int) -> None:
    """Refuse a line that is longer than the policy takes."""
    row = built_in(rules.policy)
    if row and nodes > row.most_nodes:
        raise InputError(
            f"policy {rules.policy_name!r} takes up to {row.most_nodes:,} nodes, "
            f"not {nodes:,}; use fewer, or `policy={DEFAULT_POLICY!r}`"
        )
