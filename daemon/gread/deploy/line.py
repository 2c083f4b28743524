"""The line that a deployment runs, as its containers are told of it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from numbers import Integral

from gread import limits
from gread.binding.built_in import BUILT_IN
from gread.binding.loading import fingerprint, policy_file
from gread.binding.option_texts import flag_text
from gread.controller.logic.settings import ControllerSettings
from gread.deploy.injector import Injector
from gread.errors import InputError
from gread.model.opening import open_model
from gread.model.topologies.lattices import LineTopology
from gread.settings.declaring import Setting, fields_of
from gread.traces.names import numbered

MOUNTED_POLICY = "policy/policy.py"
_USUAL = Injector()


@dataclass(frozen=True)
class DeployedLine:
    nodes: int
    agents_policy_flag: str | None  # The agents of a steered line load no policy.
    controller_flags: list[str]
    policy_file: bytes | None  # A user's policy, which the containers that load it mount.
    policy_fingerprint: str
    injector_flags: list[str]
    is_load_chosen: bool  # Kubernetes has an injector only then.


def deployed_line(
    nodes: int, settings: ControllerSettings, injector: Injector = _USUAL
) -> DeployedLine:
    """Refuses now whatever the controller would refuse later, in a container's log."""
    if not isinstance(nodes, Integral):
        raise InputError(f"`nodes` is {nodes!r}; give a whole number")
    if not 2 <= nodes <= limits.CLUSTER_NODES:
        raise InputError(f"`nodes` is {nodes:,}; give 2 to {limits.CLUSTER_NODES:,}")
    settings.check_fits(nodes)
    rules, is_steered = settings.rules, settings.for_agents().steered
    open_model(numbered(nodes), rules, LineTopology(nodes))
    name, file = rules.policy_name, policy_file(rules.policy_name)
    if file:
        name = f"/{MOUNTED_POLICY}:{name.rpartition(':')[2]}"
    elif name not in BUILT_IN:
        raise InputError(
            f"policy {name!r} is installed here, but would not be in the image; "
            "give it as file.py:Name, and the file is mounted"
        )
    policy_flag = f"--policy={name}"
    policy = rules.policy_class()
    texts = {key: flag_text(policy, key, value) for key, value in rules.options.items()}
    settings = replace(settings, rules=replace(rules, options=texts))
    flags = [policy_flag, *as_flags(settings, without=["policy"])]
    sizes = [len(flag.encode(errors="replace")) for flag in flags]
    if max(sizes) > limits.FLAG_BYTES or sum(sizes) > limits.FLAGS_BYTES:
        raise InputError(
            f"`options` take {sum(sizes):,} bytes, and a container starts with at most "
            f"{limits.FLAG_BYTES:,} in one and {limits.FLAGS_BYTES:,} in all; "
            "move the data into the policy's file"
        )
    return DeployedLine(
        nodes=nodes,
        agents_policy_flag=None if is_steered else policy_flag,
        controller_flags=flags,
        policy_file=file.read_bytes() if file else None,
        policy_fingerprint=fingerprint(policy),
        injector_flags=injector.flags(nodes),
        is_load_chosen=injector.is_chosen,
    )


def as_flags(values: object, without: Collection[str] = ()) -> Iterator[str]:
    """The flags that give a group of settings these values. A default needs none."""
    for field in fields_of(type(values), without):
        value, setting = getattr(values, field.name), field.mark
        if not isinstance(setting, Setting):
            yield from as_flags(value, without)
        elif setting.repeated:
            yield from (f"{field.flag}={text}" for text in setting.write(value))
        elif value != field.default:
            yield field.flag if value is True else f"{field.flag}={setting.write(value)}"
