"""The settings.toml of a results folder."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import tomli_w

from gread.config.keys import DIGESTS, MISSING, SETTINGS
from gread.config.paths import from_folder
from gread.config.record import Record
from gread.settings.declaring import flag_for


def settings_text(record: Record, heading: str, name: str, folder: Path) -> str:
    """For a file in this folder. It names no `out`, so a repeat leaves the folder alone."""
    move = partial(from_folder, folder=folder)
    missing = {_key(argument): reason for argument, reason in record.missing.items()}
    document = {}
    for key, value in _keys_and_values(record, record.with_paths(move)):
        if _is_unicode(tomli_w.dumps({key: value})):
            document[key] = value
        else:
            missing[key] = "it is not valid Unicode; rename it"
    digests = {move(path): digest for path, digest in (record.digests or {}).items()}
    document[DIGESTS] = {path: digest for path, digest in digests.items() if _is_unicode(path)}
    document[MISSING] = {
        key: reason.encode(errors="replace").decode() for key, reason in missing.items()
    }
    advice = f"Repeat it with: gread {record.command} --config {name}"
    if missing:
        advice = f"They cannot repeat it without those under [{MISSING}]."
    body = tomli_w.dumps({key: value for key, value in document.items() if value != {}})
    return f"{heading}\n# {advice}\n\n{body}"


def _keys_and_values(record: Record, values: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if name == "options":
            value = _options(value, record.repeated_options)
        elif name == "programs":
            value = [{k: v for k, v in each.items() if v is not None} for each in value]
        elif name in SETTINGS and (write := SETTINGS[name][1].write) is not str:
            value = list(map(write, value)) if isinstance(value, list) else write(value)
        if value not in (None, []):
            yield _key(name), value


def _options(options: dict[str, Any], repeated: set[str]) -> Any:
    """A table; or an array of them, if a sweep was given an option several times."""
    once = {key: value for key, value in options.items() if key not in repeated}
    if once == options:
        return options
    return [
        {key: value}
        for key, given in options.items()
        for value in (given if key in repeated else [given])
    ]


def _key(name: str) -> str:
    return (SETTINGS[name][0].flag if name in SETTINGS else flag_for(name)).removeprefix("--")


def _is_unicode(text: str) -> bool:
    return text.encode(errors="replace").decode() == text
