"""A line on Kubernetes: a StatefulSet of agents, in which a pod's ordinal is its slot."""

import re
import secrets
from base64 import b64encode
from pathlib import Path

from gread.deploy.files import Files, assets, render
from gread.deploy.image import image_files
from gread.deploy.line import DeployedLine
from gread.errors import InputError

_SECRET = "secret.yaml"


def kubernetes_files(line: DeployedLine, image: str, checkout: Path | None) -> Files:
    if not re.fullmatch(r"\w[\w.:/@-]*", image, re.ASCII):
        raise InputError(f"--image is {image!r}; give a name such as registry.example/gread:1")
    policy_base64 = b64encode(line.policy_file or b"").decode()
    return {
        "gread.yaml": render("gread.yaml", **vars(line), image=image, policy_base64=policy_base64),
        ".gitignore": f"{_SECRET}\n".encode(),
        "prometheus/prometheus.yml": render("prometheus.yml", controller="gread-controller"),
        **assets("prometheus"),
        **assets("grafana"),
        **image_files(checkout),
    }


def new_secret() -> Files:
    return {_SECRET: render(_SECRET, token=secrets.token_hex(32))}
