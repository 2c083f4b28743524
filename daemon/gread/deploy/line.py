"""The line that a deployment runs, as its containers are told of it."""

from dataclasses import dataclass
from numbers import Integral

from gread import limits
from gread.binding.bound import BoundPolicy
from gread.binding.built_in import BUILT_IN
from gread.binding.loading import fingerprint, policy_file
from gread.binding.rules import Rules
from gread.controller.logic.settings import ControllerSettings
from gread.errors import InputError

MOUNTED_POLICY = "policy/policy.py"


@dataclass(frozen=True)
class DeployedLine:
    nodes: int
    policy_flag: str
    controller_flags: list[str]
    policy_file: bytes | None  # A user's policy, which every container mounts.
    policy_fingerprint: str


def deployed_line(
    nodes: int, rules: Rules, *, autonomous: bool, in_flight: int | None
) -> DeployedLine:
    """Refuses now whatever the controller would refuse later, in a container's log."""
    if not isinstance(nodes, Integral):
        raise InputError(f"`nodes` is {nodes!r}; give a whole number")
    if not 2 <= nodes <= limits.CLUSTER_NODES:
        raise InputError(f"`nodes` is {nodes:,}; give 2 to {limits.CLUSTER_NODES:,}")
    settings = ControllerSettings(rules, in_flight=in_flight, autonomous=autonomous)
    BoundPolicy(rules, nodes)
    name, file = rules.policy_name, policy_file(rules.policy_name)
    if file:
        name = f"/{MOUNTED_POLICY}:{name.rpartition(':')[2]}"
    elif name not in BUILT_IN:
        raise InputError(
            f"policy {name!r} is installed here, but would not be in the image; "
            "give it as file.py:Name, and the file is mounted"
        )
    policy_flag = f"--policy={name}"
    return DeployedLine(
        nodes=nodes,
        policy_flag=policy_flag,
        controller_flags=[
            policy_flag,
            *(f"--policy-option={key}={value}" for key, value in rules.options.items()),
            f"--swap-cost={float(rules.swap_cost)}",
            f"--seed={rules.seed}",
            *(["--autonomous"] if autonomous else []),
            *([] if in_flight is None else [f"--in-flight={settings.most_in_flight}"]),
        ],
        policy_file=file.read_bytes() if file else None,
        policy_fingerprint=fingerprint(rules.policy_class()),
    )
