"""A TOML file, however an editor saved it."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from gread import limits
from gread.errors import InputError


def read_document(path: Path) -> dict[str, Any]:
    lines = re.split(r"\r\n?|\n", _text_of(path))
    try:
        return tomllib.loads("\n".join(lines))
    except RecursionError:
        raise InputError(f"{path} is nested too deeply; give each flag a plain value") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = lines[int(place[1]) - 1].strip() if place else ""
        shown = f" in {line!r:.120}" if line else ""
        raise InputError(f"{path} is not TOML: {error}{shown}; {_remedy(line)}") from None


def _text_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(limits.CONFIG_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot read `config` {str(path)!r}: {reason}; check the path") from None
    if len(content) > limits.CONFIG_BYTES:
        raise InputError(
            f"`config` {path} is over the limit of {limits.CONFIG_BYTES:,} bytes; "
            "if it is a trace, give it as the demand"
        )
    encoding = json.detect_encoding(content)  # UTF-8, 16 or 32, by its mark or its zeros.
    try:
        return content.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: it is not Unicode, and a guess at its code page could change "
            "a name or a command; save it as UTF-8"
        ) from None


def _remedy(line: str) -> str:
    if re.search("[“”„‘’]", line):
        return "use straight quotes"
    if re.search(r'"[^"]*\\', line):
        return "put text that has a backslash in 'single quotes'"
    return 'write each setting once, as in seed = 3 or policy = "adaptive"'
