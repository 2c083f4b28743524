"""Writing the files that run a line in containers."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gread.deploy.compose import compose_files
from gread.deploy.files import write
from gread.deploy.image import default_image
from gread.deploy.kubernetes import kubernetes_files, new_secret
from gread.deploy.line import deployed_line
from gread.policies.rules import Rules


def write_compose(
    out: str | os.PathLike[str],
    *,
    nodes: int = 8,
    agents_per_container: int = 1,
    policy: str = "gread",
    options: Mapping[str, Any] | None = None,
    swap_cost: float = 1,
    seed: int = 0,
    checkout: str | os.PathLike[str] | None = None,
) -> None:
    """Write a folder in which `docker compose up` runs a line, its monitoring and a broker.

    `out` is new, empty or an earlier deployment. The image is built from `checkout`, or else from
    a copy of the installed gread. The rest are as the flags of `gread deploy compose`.
    """
    line = deployed_line(nodes, Rules(policy, dict(options or {}), seed, swap_cost))
    source = None if checkout is None else Path(checkout)
    write(Path(out), compose_files(line, agents_per_container, Path(out), source))


def write_kubernetes(
    out: str | os.PathLike[str],
    *,
    nodes: int = 8,
    image: str | None = None,
    policy: str = "gread",
    options: Mapping[str, Any] | None = None,
    swap_cost: float = 1,
    seed: int = 0,
    checkout: str | os.PathLike[str] | None = None,
) -> None:
    """Write a folder for `kubectl apply -f`, with a new token unless it already holds one.

    `image` is the name under which the cluster finds the image. The rest are as for
    `write_compose`.
    """
    line = deployed_line(nodes, Rules(policy, dict(options or {}), seed, swap_cost))
    source = None if checkout is None else Path(checkout)
    files = kubernetes_files(line, default_image() if image is None else image, source)
    write(Path(out), files, secrets=new_secret())
