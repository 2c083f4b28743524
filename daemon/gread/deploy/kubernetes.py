"""A line on Kubernetes: a StatefulSet of agents, in which a pod's ordinal is its slot."""

import re
import secrets
import shlex
from base64 import b64encode
from pathlib import Path

from gread import limits
from gread.deploy.files import AnyPath, Files, assets, render, write
from gread.deploy.image import build_context, default_image, image_files
from gread.deploy.line import DeployedLine
from gread.errors import InputError

_SECRET = "secret.yaml"
_SCRAPING = "prometheus/prometheus.yml"
# A plain `kubectl apply` copies each object into an annotation of at most 256 KiB.
_ANNOTATION_BYTES = 256 * 1024
_MOST_JSON_BYTES = 6  # For one byte of text.
_FIXED_BYTES = 8 * 1024  # More than any object has beside the policy and the flags.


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
    how = [] if _fits_an_annotation(line) else ["--server-side"]
    commands.append(["kubectl", "apply", *how, "-f", out])
    return [shlex.join(map(str, command)) for command in commands]


def _fits_an_annotation(line: DeployedLine) -> bool:
    flags = sum(len(flag.encode()) for flag in line.controller_flags) * _MOST_JSON_BYTES
    largest = max(flags, len(b64encode(line.policy_file or b"")))
    return largest + _FIXED_BYTES <= _ANNOTATION_BYTES


def _files(line: DeployedLine, image: str) -> Files:
    if not re.fullmatch(r"\w[\w.:/@-]*", image, re.ASCII):
        raise InputError(f"`image` is {image!r}; give a name such as registry.example/gread:1")
    if (size := len(line.policy_file or b"")) > limits.KUBERNETES_POLICY_BYTES:
        raise InputError(
            f"the policy's file has {size:,} bytes, and Kubernetes can mount "
            f"{limits.KUBERNETES_POLICY_BYTES:,}; move its data into the image"
        )
    policy_base64 = b64encode(line.policy_file or b"").decode()
    monitoring = assets("prometheus", "grafana")
    return {
        "gread.yaml": render("gread.yaml", **vars(line), image=image, policy_base64=policy_base64),
        ".gitignore": f"{_SECRET}\n".encode(),
        **monitoring,
        _SCRAPING: monitoring[_SCRAPING].replace(b"controller:7480", b"gread-controller:7480"),
    }
