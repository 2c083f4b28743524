"""The few files that differ on a host. They are mounts that only one command sees."""

import socket
import tempfile
from contextlib import suppress
from pathlib import Path

from gread.hosts import kernel

_HOSTS = Path("/etc/hosts")
_NAME_SERVICES = Path("/etc/nsswitch.conf")
_NAME_CACHE = Path("/var/run/nscd")
_SYS = Path("/sys")
_DEVICE_FOLDERS = ("class/net", "devices/virtual/net")  # The first has links into the second.


def mount_own_files(hosts_file: str) -> None:
    kernel.unshare(kernel.MOUNTS)
    kernel.keep_mounts_to_ourselves()
    with tempfile.TemporaryDirectory() as name:
        # Nothing can be mounted over a file that was deleted, as the next host would need to.
        # So these files keep their names, on a file system that is in no folder afterwards.
        scratch = Path(name)
        kernel.mount("tmpfs", scratch)
        try:
            _cover_names(scratch, hosts_file)
            if (_SYS / _DEVICE_FOLDERS[0]).is_dir():
                _cover_devices(scratch / "sys")
        finally:
            kernel.unmount(scratch)


def _cover_names(scratch: Path, hosts_file: str) -> None:
    _cover(_HOSTS, hosts_file, scratch)
    # These two would send names to a service of the machine, which does not know them.
    if _NAME_SERVICES.exists():
        lines = _NAME_SERVICES.read_text(errors="replace").splitlines()
        others = [line for line in lines if not line.lstrip().startswith("hosts:")]
        _cover(_NAME_SERVICES, "\n".join([*others, "hosts: files\n"]), scratch)
    if _NAME_CACHE.is_dir():
        kernel.mount("tmpfs", _NAME_CACHE)


def _cover(path: Path, text: str, scratch: Path) -> None:
    file = scratch / path.name
    file.write_text(text, encoding="utf-8")
    file.chmod(0o644)  # A server still reads it after it has dropped its privileges.
    kernel.bind_mount(file, path)


def _cover_devices(fresh: Path) -> None:
    """A sysfs shows the devices of whoever mounted it. The rest of /sys stays, with its cgroups."""
    fresh.mkdir()
    if not _mount_sysfs(fresh):  # A container may refuse. Then the names at least are right.
        for folder in _DEVICE_FOLDERS:
            for _, device in socket.if_nameindex():
                (fresh / folder / device).mkdir(parents=True)
    for folder in _DEVICE_FOLDERS:
        kernel.bind_mount(fresh / folder, _SYS / folder)


def _mount_sysfs(folder: Path) -> bool:
    for flags in (0, kernel.READ_ONLY):  # It may allow no more than the machine's does.
        with suppress(PermissionError):
            kernel.mount("sysfs", folder, flags)
            return True
    return False
