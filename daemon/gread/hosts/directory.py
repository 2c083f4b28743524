"""A host's `/etc/hosts`. Its comments tell `gread exec` there where the other hosts are.

A host cannot ask the controller, since it has no way to the machine's network.
"""

import json
from collections.abc import Mapping
from pathlib import Path

from gread.values.hosts import HostEntry

_MARK = " # gread "


def hosts_file(hosts: Mapping[str, HostEntry]) -> str:
    lines = [
        f"{entry['address']} {entry['hostname']}{_MARK}{json.dumps([node, entry])}\n"
        for node, entry in hosts.items()
    ]
    return "".join(["127.0.0.1 localhost\n::1 localhost\n", *lines])


def hosts_around_us() -> dict[str, HostEntry]:
    """By node, those of the cluster on whose host this process runs. Elsewhere there are none."""
    try:
        lines = Path("/etc/hosts").read_text(errors="replace").splitlines()
        return dict(json.loads(line.partition(_MARK)[2]) for line in lines if _MARK in line)
    except (OSError, ValueError, TypeError):  # It is the machine's own.
        return {}
