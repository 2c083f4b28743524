"""Which users and groups exist on the hosts. Each has the number that it has on the machine."""

import os
from pathlib import Path


def map_users(process: int) -> None:
    """Into the new user namespace of that process: all if we may, as root does, or else our own.

    Only a process outside the namespace may map others than itself.
    """
    folder = Path(f"/proc/{process}")
    if not _map_all(folder, "uid_map"):
        (folder / "uid_map").write_text(f"{os.geteuid()} {os.geteuid()} 1")
    if not _map_all(folder, "gid_map"):
        (folder / "setgroups").write_text("deny")
        (folder / "gid_map").write_text(f"{os.getegid()} {os.getegid()} 1")


def known_ids(map_name: str) -> list[range]:
    """Those that exist for this process, by its `uid_map` or `gid_map`."""
    rows = (map(int, row.split()) for row in Path("/proc/self", map_name).read_text().splitlines())
    return [range(first, first + count) for first, _, count in rows]


def _map_all(folder: Path, map_name: str) -> bool:
    rows = [f"{ids.start} {ids.start} {ids.stop - ids.start}\n" for ids in known_ids(map_name)]
    try:
        (folder / map_name).write_text("".join(rows))
    except PermissionError:
        return False
    return True
