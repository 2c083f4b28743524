"""Writing the files that run a line in containers."""

import os
from typing import Unpack

from gread.api.keywords import DeployKeywords
from gread.controller.logic.settings import ControllerSettings
from gread.deploy import compose, kubernetes
from gread.deploy.injector import Injector
from gread.deploy.line import deployed_line
from gread.settings.arguments import build, taking


@taking(ControllerSettings, Injector)
def write_compose(
    out: str | os.PathLike[str],
    *,
    nodes: int = 8,
    agents_per_container: int = 1,
    checkout: str | os.PathLike[str] | None = None,
    **settings: Unpack[DeployKeywords],
) -> list[str]:
    """Write a folder in which `docker compose up` runs a line, its monitoring and a broker.

    `out` is new, empty or an earlier deployment. The image is built from `checkout`, or else from
    a copy of the installed gread. An injector sends `requests` rows of `workload` at `rate` a
    second, as requests or as `packets`, and then resets the line and begins again. The rest are as
    for `Cluster`. Returns the shell commands that start the line.
    """
    line = deployed_line(nodes, build(ControllerSettings, settings), build(Injector, settings))
    return compose.write_compose(out, line, agents_per_container, checkout)


@taking(ControllerSettings, Injector)
def write_kubernetes(
    out: str | os.PathLike[str],
    *,
    nodes: int = 8,
    image: str | None = None,
    checkout: str | os.PathLike[str] | None = None,
    **settings: Unpack[DeployKeywords],
) -> list[str]:
    """Write a folder for `kubectl apply -f`, with a new token unless it already holds one.

    `image` is the name under which the cluster finds the image. There is an injector only if
    `workload`, `rate`, `requests` or `packets` is given. The rest are as for `write_compose`.
    """
    line = deployed_line(nodes, build(ControllerSettings, settings), build(Injector, settings))
    return kubernetes.write_kubernetes(out, line, image, checkout)
