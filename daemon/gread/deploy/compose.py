"""A line under Docker Compose, with a network for each link between two containers."""

import os
from dataclasses import dataclass
from pathlib import Path

from gread import limits
from gread.deploy.files import Files, assets, render
from gread.deploy.image import build_context, default_image, image_files
from gread.deploy.line import MOUNTED_POLICY, DeployedLine
from gread.errors import InputError

_LINK_PREFIX = "${GREAD_LINK_PREFIX:-10.213}"
_SUBNET_ADDRESSES = 8


@dataclass(frozen=True)
class _Link:
    """Its ends take the two lowest free addresses, so one that is reconnected gets its own back."""

    number: int
    left_slot: int

    @property
    def name(self) -> str:
        return f"link-{self.left_slot}-{self.left_slot + 1}"

    @property
    def subnet(self) -> str:
        return f"{self._address(0)}/29"

    @property
    def left_address(self) -> str:
        return self._address(2)

    @property
    def right_address(self) -> str:
        return self._address(3)

    def _address(self, offset: int) -> str:
        third, fourth = divmod(self.number * _SUBNET_ADDRESSES + offset, 256)
        return f"{_LINK_PREFIX}.{third}.{fourth}"


@dataclass(frozen=True)
class _Container:
    slots: range
    left: _Link | None
    right: _Link | None

    @property
    def slots_flag(self) -> str:
        first, last = self.slots[0], self.slots[-1]
        return str(first) if first == last else f"{first}-{last}"


def compose_files(
    line: DeployedLine, agents_per_container: int, out: Path, checkout: Path | None
) -> Files:
    runs = _split(line.nodes, agents_per_container)
    links = [_Link(number, slots[-1]) for number, slots in enumerate(runs[:-1])]
    context, out = build_context(out, checkout).resolve(), out.resolve()
    compose = render(
        "compose.yaml",
        **vars(line),
        agents=map(_Container, runs, [None, *links], [*links, None]),
        links=links,
        image=default_image(),
        context=os.path.relpath(context, out),
        dockerfile=os.path.relpath(out / "Dockerfile", context),
    )
    return {
        "compose.yaml": compose,
        "prometheus/prometheus.yml": render("prometheus.yml", controller="controller"),
        **assets("prometheus"),
        **assets("grafana"),
        **assets("mosquitto"),
        **image_files(checkout),
        **({MOUNTED_POLICY: line.policy_file} if line.policy_file else {}),
    }


def _split(nodes: int, agents_per_container: int) -> list[range]:
    least = -(-nodes // limits.AGENT_CONTAINERS)
    if agents_per_container < least:
        raise InputError(
            f"--agents-per-container is {agents_per_container}; give {least} or more, "
            f"as {nodes:,} agents must fit in {limits.AGENT_CONTAINERS:,} containers"
        )
    slots = range(nodes)
    return [slots[first : first + agents_per_container] for first in slots[::agents_per_container]]
