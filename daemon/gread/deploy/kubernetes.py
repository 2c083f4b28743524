"""A line on Kubernetes: a StatefulSet of agents, in which a pod's ordinal is its slot."""

import re
import secrets
import shlex
from base64 import b64encode
from pathlib import Path

from gread.deploy.files import AnyPath, Files, assets, render, write
from gread.deploy.image import build_context, default_image, image_files
from gread.deploy.line import DeployedLine
from gread.errors import InputError

_SECRET = "secret.yaml"
_SCRAPING = "prometheus/prometheus.yml"


def write_kubernetes(
    out: AnyPath, line: DeployedLine, image: str | None, checkout: AnyPath | None
) -> list[str]:
    """Returns the commands that start the line."""
    out, checkout = Path(out), None if checkout is None else Path(checkout)
    name = default_image() if image is None else image
    secret = {_SECRET: render(_SECRET, token=secrets.token_hex(32))}
    write(out, _files(line, name) | image_files(checkout), secrets=secret)
    commands: list[list[object]] = [
        ["docker", "build", "-t", name, "-f", out / "Dockerfile", build_context(out, checkout)]
    ]
    if image:
        commands.append(["docker", "push", image])
    commands.append(["kubectl", "apply", "-f", out])
    return [shlex.join(map(str, command)) for command in commands]


def _files(line: DeployedLine, image: str) -> Files:
    if not re.fullmatch(r"\w[\w.:/@-]*", image, re.ASCII):
        raise InputError(f"`image` is {image!r}; give a name such as registry.example/gread:1")
    policy_base64 = b64encode(line.policy_file or b"").decode()
    monitoring = assets("prometheus", "grafana")
    return {
        "gread.yaml": render("gread.yaml", **vars(line), image=image, policy_base64=policy_base64),
        ".gitignore": f"{_SECRET}\n".encode(),
        **monitoring,
        _SCRAPING: monitoring[_SCRAPING].replace(b"controller:7480", b"gread-controller:7480"),
    }
