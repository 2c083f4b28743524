"""Telling gread's files from a user's own. A name proves nothing, so this looks inside."""

import json
import re
from codecs import BOM_UTF8
from collections.abc import Mapping
from pathlib import Path
from typing import Any

SUMMARY_MARK = {"made_by": "gread"}

_HEAD_BYTES = 4096
_LARGEST_FILE_BYTES = 1 << 28
# By suffix: what stands near the start of every such file that we write.
_MARKS = {".html": b'<meta name="gread-figures"', ".svg": b"<dc:title>gread</dc:title>"}
# A summary is just what `--json` prints, so these go by their keys. Any other has SUMMARY_MARK.
_SUMMARY_KEYS = (
    {"engine", "policy", "static_hops", "window_requests", "starting_order"},  # run, inject
    {"engine", "seeds", "verdict", "policies", "fixed_order"},  # compare
    {"policy", "seed", "claims", "errata"},  # paper
    {"policy", "epsilon", "offline_method", "rounds"},  # adversary
)
PACKETS_HEADER = "source,destination,bytes,hops,due_seconds,response_seconds"
PROGRAM_OUTPUT = "program-output"
SETTINGS_FILE, SPARE_SETTINGS_FILE = "settings.toml", "gread-settings.toml"
SETTINGS_HEADING = "# gread wrote these settings with the results beside them."
_LOG_STARTS = {
    SETTINGS_FILE: SETTINGS_HEADING,
    SPARE_SETTINGS_FILE: SETTINGS_HEADING,
    "requests.csv": "seq,source,destination,hops,swaps",
    "packets.csv": PACKETS_HEADER,
    "programs.csv": "host,run,status,seconds,measure,output",
}
_PROGRAM_LOG = re.compile(r"\d+-.+\.log")


def is_ours(path: Path) -> bool:
    """Whether this is a report, a figure, a summary or a run's log that gread wrote."""
    if path.name in _LOG_STARTS:
        return starts_with(path, _LOG_STARTS[path.name])
    if path.name == PROGRAM_OUTPUT:
        return _has_only_program_logs(path)
    if path.name == "summary.json":
        return is_our_summary(summary_in(path))
    if path.suffix == ".pdf":  # Its maker's name is near the end.
        return b"/Creator (gread)" in head_of(path, _LARGEST_FILE_BYTES)
    return path.suffix in _MARKS and _MARKS[path.suffix] in head_of(path)


def _has_only_program_logs(folder: Path) -> bool:
    """Those of a run, beside their index; or a folder of them for each run."""
    if folder.is_symlink() or not folder.is_dir():
        return False
    names = {path.name for path in folder.iterdir()}
    if is_ours(folder / "programs.csv"):
        logs = names - {"programs.csv"}
        return all(_PROGRAM_LOG.fullmatch(name) and (folder / name).is_file() for name in logs)
    return all(_has_only_program_logs(folder / name) for name in names)


def is_our_summary(summary: Mapping[str, Any]) -> bool:
    marked = SUMMARY_MARK.items() <= summary.items()
    return marked or any(keys <= summary.keys() for keys in _SUMMARY_KEYS)


def starts_with(path: Path, start: str) -> bool:
    return head_of(path).removeprefix(BOM_UTF8).startswith(start.encode())


def summary_in(path: Path) -> dict[str, Any]:
    """The JSON object in a file, or an empty one."""
    try:
        summary = json.loads(head_of(path, _LARGEST_FILE_BYTES))
    except (ValueError, RecursionError):
        return {}
    return summary if isinstance(summary, dict) else {}


def head_of(path: Path, size: int = _HEAD_BYTES) -> bytes:
    """The start of a plain file. A link, a pipe and whatever cannot be read give nothing."""
    try:
        if path.is_symlink() or not path.is_file():
            return b""
        with path.open("rb") as file:
            return file.read(min(size, path.stat().st_size))
    except OSError:
        return b""
