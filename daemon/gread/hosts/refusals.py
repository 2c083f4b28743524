"""What a machine that refuses hosts lacks, and the remedy. Each text follows "needs"."""

import errno
import os
import sys
from contextlib import suppress
from pathlib import Path

from gread.hosts import kernel

_APPARMOR_SWITCH = Path("/proc/sys/kernel/apparmor_restrict_unprivileged_userns")
_IN_DOCKER = "in Docker with `--security-opt seccomp=unconfined --security-opt apparmor=unconfined`"


def of_namespace(kind: str, error: OSError) -> str:
    if error.errno == errno.ENOSPC:
        return (
            f"{kind} namespaces, but this machine allows no more; "
            f"as root, raise `sysctl user.max_{kind}_namespaces`"
        )
    return f"user namespaces, but this machine forbids them ({error.strerror}); {_allowing()}"


def of_mapping(error: OSError) -> str:
    if os.geteuid() == 0 and not kernel.has_capability(kernel.SET_FILE_CAPABILITIES):
        return (
            "the capability SETFCAP when root asks for them, and this root lacks it; run it as "
            "another user, or start Docker with `--cap-add SETFCAP`"
        )
    return of_namespace("user", error)


def of_device(path: str, error: OSError) -> str:
    return (
        f"the device {path}, but cannot use it ({error.strerror}); as root, run `modprobe tun` "
        f"and `chmod 666 {path}`, or start Docker with `--device {path}`"
    )


def _allowing() -> str:
    if not _is_apparmor_restricting():
        return (
            f"allow them {_IN_DOCKER}, or for the whole of an older Debian with "
            "`sysctl kernel.unprivileged_userns_clone=1`"
        )
    python = Path(sys.executable).resolve()
    profile = f'abi <abi/4.0>, profile gread "{python}" flags=(unconfined) {{ userns, }}'
    return (
        f"allow them for this Python alone: as root, write `{profile}` to /etc/apparmor.d/gread, "
        "and run `apparmor_parser -r /etc/apparmor.d/gread`. Or run "
        f"`sysctl kernel.{_APPARMOR_SWITCH.name}=0`, which lowers a protection of the whole "
        f"machine, and lasts until it reboots. Allow them {_IN_DOCKER}"
    )


def _is_apparmor_restricting() -> bool:
    with suppress(OSError):
        return _APPARMOR_SWITCH.read_text().strip() == "1"
    return False
