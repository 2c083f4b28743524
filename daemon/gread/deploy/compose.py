"""A line under Docker Compose, with a network for each link between two containers."""

import os
import shlex
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path

from gread import limits
from gread.deploy.files import AnyPath, assets, render, write
from gread.deploy.image import build_context, default_image, image_files
from gread.deploy.line import MOUNTED_POLICY, DeployedLine
from gread.deploy.settings import SETTINGS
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


def write_compose(
    out: AnyPath, line: DeployedLine, agents_per_container: int, checkout: AnyPath | None
) -> list[str]:
    """Returns the commands that start the line."""
    out, checkout = Path(out), None if checkout is None else Path(checkout)
    # The checkout's own deploy/ keeps no copy of what the checkout holds already.
    from_image = checkout is not None and out.resolve().is_relative_to(checkout.resolve())
    files = {
        "compose.yaml": _compose_file(out, line, agents_per_container, checkout, from_image),
        **({} if from_image else assets("prometheus", "grafana", "mosquitto")),
        **image_files(checkout),
        **({MOUNTED_POLICY: line.policy_file} if line.policy_file else {}),
    }
    write(out, files)
    return [shlex.join(["cd", str(out)]), "docker compose up --build"]


def _compose_file(
    out: Path, line: DeployedLine, per_container: int, checkout: Path | None, from_image: bool
) -> bytes:
    runs = _split(line.nodes, per_container)
    links = [_Link(number, slots[-1]) for number, slots in enumerate(runs[:-1])]
    context, out = build_context(out, checkout).resolve(), out.resolve()
    return render(
        "compose.yaml",
        **vars(line),
        agents=map(_Container, runs, [None, *links], [*links, None]),
        links=links,
        image=default_image(),
        context=os.path.relpath(context, out),
        dockerfile=os.path.relpath(out / "Dockerfile", context),
        settings=SETTINGS,
        from_image=from_image,
    )


def _split(nodes: int, agents_per_container: int) -> list[range]:
    least = -(-nodes // limits.AGENT_CONTAINERS)
    if not isinstance(agents_per_container, Integral) or agents_per_container < least:
        raise InputError(
            f"`agents_per_container` is {agents_per_container!r}; give {least} or more, "
            f"as {nodes:,} agents must fit in {limits.AGENT_CONTAINERS:,} containers"
        )
    slots = range(nodes)
    return [slots[first : first + agents_per_container] for first in slots[::agents_per_container]]
