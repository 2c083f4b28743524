"""The policy of a process of agents. Its own user names it, and the controller sends the rest."""

from typing import Any

from gread.binding.bound import BoundPolicy
from gread.binding.built_in import AGENT_POLICIES
from gread.binding.loading import find_agent_policy, fingerprint
from gread.binding.option_codec import decode_options
from gread.binding.rules import Rules
from gread.errors import InputError
from gread.policies.interface import PolicyClass
from gread.policies.static import Static
from gread.v1.cluster_pb2 import Start


class AgentPolicy:
    def __init__(self, policy: str | PolicyClass, options: dict[str, Any] | None = None) -> None:
        """`options` are for agents in the controller's own process, to which none need travel."""
        self.name = Rules(policy).policy_name
        self._class, self._options = find_agent_policy(policy), options or {}
        self.fingerprint = fingerprint(self._class)

    def bind(self, start: Start) -> BoundPolicy:
        if start.steered:  # The policy runs in the controller alone.
            return BoundPolicy(Rules(Static), start.line_nodes)
        options = decode_options(start.options) if start.options else self._options
        policy: str | PolicyClass = start.built_in_policy or self._class
        if start.built_in_policy and policy not in AGENT_POLICIES:  # A peer names no code to load.
            raise InputError(
                f"the controller asks for the policy {policy!r:.80}, which is not built in here; "
                "run one version of gread throughout"
            )
        rules = Rules(policy, options, start.seed, start.swap_cost)
        return BoundPolicy(rules, start.line_nodes)
