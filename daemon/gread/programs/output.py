"""What the programs print: where it is kept, and what is read from it."""

import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TypedDict

from gread.traces.spreadsheet import field

INDEX = "programs.csv"

_LAST_LINES = 10
_LAST_BYTES = 2000
_GROUPED = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


class ProgramResult(TypedDict):
    host: str
    run: str
    status: int | None  # None if we ended it. Below 0, the signal that did.
    seconds: float | None  # None for a server.
    measure: float | None
    output: str  # Its file's name.


def log_name(number: int, hostname: str) -> str:
    return f"{number}-{hostname}.log"


def write_index(file: Path, results: Sequence[ProgramResult]) -> None:
    rows = [list(ProgramResult.__annotations__), *(each.values() for each in results)]
    lines = (
        ",".join(field(v) if isinstance(v, str) else "" if v is None else str(v) for v in row)
        for row in rows
    )
    file.write_text("".join(f"{line}\n" for line in lines), "utf-8", "backslashreplace")


def last_match(pattern: str, log: Path) -> str | None:
    """The pattern's group, or all that it matched if it has none. ^ and $ go by lines."""
    last = None
    for match in re.finditer(pattern, log.read_text("utf-8", "replace"), re.MULTILINE):
        last = match[match.re.groups] or ""
    return last


def number_in(text: str) -> float | None:
    try:
        number = float(text.replace(",", "") if _GROUPED.fullmatch(text) else text)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def last_lines(log: Path) -> list[str]:
    with log.open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - _LAST_BYTES))
        lines = file.read().decode(errors="replace").expandtabs().splitlines()
    return [line for line in lines if line.strip()][-_LAST_LINES:]
