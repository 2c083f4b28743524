"""What each built-in policy is, and where it runs. Reading this table loads none of them."""

import math
from typing import NamedTuple

from gread import limits


class BuiltIn(NamedTuple):
    module: str
    class_name: str
    on_agents: bool = True  # Else it is central, and agents are steered by it.
    beyond_line: str | None = None  # The class of its module that runs on other topologies.
    learns_edges: bool = False  # It reports the requests that do not fit a line.
    tosses_coins: bool = False  # Else the seed makes no difference to it.
    quick_nodes: float = math.inf  # On longer lines it is compared only on request.
    most_nodes: float = math.inf

    @property
    def address(self) -> str:
        return f"gread.policies.{self.module}:{self.class_name}"


BUILT_IN = {
    "gread": BuiltIn("gread", "Gread", learns_edges=True),
    "static": BuiltIn("static", "Static", beyond_line="Static"),
    "adaptive": BuiltIn("adaptive", "Adaptive"),
    "chase": BuiltIn("chase", "Chase", beyond_line="CentralChase"),
    "randomized": BuiltIn("randomized", "Randomized", learns_edges=True, tosses_coins=True),
    "closest": BuiltIn(
        "closest",
        "Closest",
        on_agents=False,
        learns_edges=True,
        quick_nodes=256,
        most_nodes=limits.CLOSEST_NODES,
    ),
    "sift": BuiltIn("sift", "Sift", on_agents=False, beyond_line="Sift", quick_nodes=256),
    "periodic": BuiltIn("periodic", "Periodic", on_agents=False, quick_nodes=256),
}
DEFAULT_POLICY = "gread"
DEFAULT_POLICY_BEYOND_LINE = "chase"

AGENT_POLICIES = tuple(name for name, row in BUILT_IN.items() if row.on_agents)
CENTRAL_POLICIES = tuple(name for name, row in BUILT_IN.items() if not row.on_agents)
POLICIES_BEYOND_LINE = tuple(name for name, row in BUILT_IN.items() if row.beyond_line)


def default_policy(*, on_line: bool) -> str:
    return DEFAULT_POLICY if on_line else DEFAULT_POLICY_BEYOND_LINE


def built_in(policy: str | type) -> BuiltIn | None:
    """The row of a name or a class. A subclass of a built-in policy has none."""
    if isinstance(policy, str):
        return BUILT_IN.get(policy)
    address = f"{policy.__module__}:{policy.__qualname__}"
    return next((row for row in BUILT_IN.values() if row.address == address), None)


def shown_name(policy: type) -> str:
    """For messages: a built-in policy as users write it, whichever of its classes this is."""
    for name, row in BUILT_IN.items():
        is_its_class = policy.__qualname__ in (row.class_name, row.beyond_line)
        if is_its_class and policy.__module__ == f"gread.policies.{row.module}":
            return name
    return policy.__name__


def name_for_class(class_name: str) -> str:
    """How a user names the policy whose class has this name, as far as that tells."""
    names = (name for name, row in BUILT_IN.items() if row.class_name == class_name)
    return next(names, f"FILE.py:{class_name}")
