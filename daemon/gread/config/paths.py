"""Which values name files, and what those files are called from another folder."""

import hashlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gread.model.topologies.shape import KINDS
from gread.traces import WORKLOADS, is_listed

Move = Callable[[str], str]  # From one spelling of a path to another.

_POLICY_FILE = re.compile(r"(.+?\.py)(:.*)?", re.DOTALL)
# These flags take a word or a file. Each has a test of whether a text is one of its words.
_IS_WORD: dict[str, Callable[[str], bool]] = {
    "trace": lambda text: text == "-",
    "order": lambda text: not is_listed(text),
    "topology": lambda text: text.strip().lower().partition(":")[0] in KINDS,
    "workload": lambda text: text in WORKLOADS,
}
_NAMING_POLICIES = ("policy", "policies", "label", "labels")


def may_name_file(key: str) -> bool:
    return key in _IS_WORD or key in _NAMING_POLICIES


def moved(key: str, value: Any, move: Move) -> Any:
    """A flag's value, with `move` done to the path in it if it has one."""
    if not isinstance(value, str):
        return value
    if key in _NAMING_POLICIES and (parts := _POLICY_FILE.fullmatch(value)):
        return move(os.path.expanduser(parts[1])) + (parts[2] or "")  # noqa: PTH111
    if key not in _IS_WORD or _IS_WORD[key](value):
        return value
    path = move(value)
    return f"./{path}" if _IS_WORD[key](path) else path


def from_here(path: str, folder: Path) -> str:
    """A path that counts from the folder, as it counts from the working directory."""
    if Path(path).is_absolute() or folder == Path():
        return path
    whole = in_full(folder / path)
    return near(str(whole)) if folder.is_absolute() else os.path.relpath(whole)


def from_folder(path: str, folder: Path) -> str:
    """The reverse. An absolute path stays one."""
    return path if Path(path).is_absolute() else os.path.relpath(in_full(path), folder.resolve())


def near(path: str) -> str:
    """Relative if it lies in the working directory, so that the two can move together."""
    return os.path.relpath(path) if Path(path).is_relative_to(Path.cwd()) else path


def in_full(path: str | Path) -> Path:
    """Without the links on the way, which `..` would not retrace. The file keeps its own name."""
    path = Path(path)
    if path.name in ("", ".."):
        return Path(os.path.realpath(path))
    return Path(os.path.realpath(path.parent)) / path.name


def is_file(path: str | Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (Path.is_file raises for an impossible name)


def sha256_of(path: str | Path) -> str | None:
    """None if there is no file to read. A pipe would be used up."""
    try:
        if not is_file(path):
            return None
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
