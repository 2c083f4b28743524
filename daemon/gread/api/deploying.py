"""Writing the files that run a line in containers."""

import os
from collections.abc import Mapping
from typing import Any

from gread.binding.rules import Rules
from gread.deploy import compose, kubernetes
from gread.deploy.line import deployed_line


def write_compose(
    out: str | os.PathLike[str],
    *,
    nodes: int = 8,
    agents_per_container: int = 1,
    policy: str = "gread",
    options: Mapping[str, Any] | None = None,
    swap_cost: float = 1,
    seed: int = 0,
    autonomous: bool = False,
    in_flight: int | None = None,
    checkout: str | os.PathLike[str] | None = None,
) -> list[str]:
    """Write a folder in which `docker compose up` runs a line, its monitoring and a broker.

    `out` is new, empty or an earlier deployment. The image is built from `checkout`, or else from
    a copy of the installed gread. The rest are as for `Cluster`. Returns the shell commands that
    start the line.
    """
    rules = Rules(policy, dict(options or {}), seed, swap_cost)
    line = deployed_line(nodes, rules, autonomous=autonomous, in_flight=in_flight)
    return compose.write_compose(out, line, agents_per_container, checkout)


def write_kubernetes(
    out: str | os.PathLike[str],
    *,
    nodes: int = 8,
    image: str | None = None,
    policy: str = "gread",
    options: Mapping[str, Any] | None = None,
    swap_cost: float = 1,
    seed: int = 0,
    autonomous: bool = False,
    in_flight: int | None = None,
    checkout: str | os.PathLike[str] | None = None,
) -> list[str]:
    """Write a folder for `kubectl apply -f`, with a new token unless it already holds one.

    `image` is the name under which the cluster finds the image. The rest are as for
    `write_compose`.
    """
    rules = Rules(policy, dict(options or {}), seed, swap_cost)
    line = deployed_line(nodes, rules, autonomous=autonomous, in_flight=in_flight)
    return kubernetes.write_kubernetes(out, line, image, checkout)
