"""A file's settings, checked against the keys of whatever takes them."""

import re
from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from gread.config.document import read_document
from gread.config.keys import (
    DIGESTS,
    LISTS_OF_NAMES,
    MISSING,
    Key,
    Kind,
    misplaced_key,
    unknown_key,
)
from gread.config.paths import from_here, in_full, is_file, may_name_file, moved, sha256_of
from gread.config.programs import PROGRAMS_KEYS, read_programs
from gread.errors import InputError
from gread.settings.checks import key_values


class Config(NamedTuple):
    """Each value is as its `Kind` says: one value, a list, or a list of pairs.

    Paths count from the working directory, and programs stand in the place of the trace.
    """

    values: dict[str, Any]  # By key.
    warnings: list[str]


def read_config(path: Path, keys: Mapping[str, Key], taker: str, given: Collection[str]) -> Config:
    """`taker` names the command or function, whose caller has `given` some arguments itself."""
    document = read_document(path)
    if not document:  # As a failed export leaves it. The defaults would pass for its experiment.
        return Config({}, [f"{path} sets nothing."])
    reader = _Reader(path, keys)
    digests, missing = reader.texts(document, DIGESTS), reader.texts(document, MISSING)
    of_programs = {key: document.pop(key) for key in PROGRAMS_KEYS if key in document}
    if "programs" in of_programs and "trace" not in keys:
        raise InputError(
            f"{path} has programs, which {taker} does not run; "
            "give the file to run, compare or sweep"
        )
    spellings: dict[str, str] = {}
    for key in [*document, *missing]:
        if key not in keys:
            raise unknown_key(f"{path}: {taker}", key, [*keys, *PROGRAMS_KEYS])
    for key in document:
        if (other := spellings.setdefault(keys[key].argument, key)) != key:
            raise InputError(f"{path}: {other!r} and {key!r} are one flag; keep one of them")
    for key, reason in missing.items():
        if keys[key].argument not in given:
            raise InputError(
                f"{path} cannot repeat its run without {key!r}: {reason}. "
                f"Give that beside `config`, or take it out of [{MISSING}] and set it in the file"
            )
    values = {key: reader.value(key, value) for key, value in document.items()}
    if of_programs:
        programs = read_programs(of_programs, path, reader.folder, keys)
        if "trace" in values or keys["trace"].argument in given:
            raise InputError(f"the programs of {path} are the demand; drop them, or the trace")
        values["trace"] = programs
    unused = {file for key, file in reader.files if keys[key].argument in given}
    used = {file for key, file in reader.files if keys[key].argument not in given}
    return Config(values, reader.changes(digests, but=unused - used))


class _Reader:
    def __init__(self, path: Path, keys: Mapping[str, Key]) -> None:
        self._path, self._keys = path, keys
        is_stream = not is_file(path) or in_full(path).parent == Path("/dev")
        self.folder = Path() if is_stream else path.parent
        self.files: list[tuple[str, Path]] = []  # Each that a key has named.

    def value(self, key: str, value: Any) -> Any:
        kind = self._keys[key].kind
        if kind is Kind.SWITCH:
            if not isinstance(value, bool):
                raise self._refusal(key, value, "true or false, without quotes")
            return value
        if kind is Kind.PAIRS:
            return [(self._located(key, name), each) for name, each in self._pairs(key, value)]
        if kind is Kind.PATH:
            if not isinstance(value, str) or not value or "\0" in value:
                raise self._refusal(key, value, "a path in quotes")
            return from_here(value, self.folder)
        items = value if isinstance(value, list) else [value]
        if not items or not all(type(item) in (str, int, float) for item in items):
            raise self._refusal(key, value, "a number or text in quotes, or drop it")
        if any("\0" in str(item) for item in items):
            raise self._refusal(key, value, "text without a null character")
        if kind is Kind.MANY:
            if isinstance(value, str) and not is_file(self.folder / value):
                items = [part.strip() for part in value.split(",") if part.strip()] or items
            return [self._located(key, item) for item in items]
        if isinstance(value, list) and key in LISTS_OF_NAMES:
            return value
        if items[1:] and may_name_file(key):
            raise self._refusal(key, value, "one value")
        if items[1:]:
            return ",".join(map(str, items))
        return self._located(key, str(items[0]) if may_name_file(key) else items[0])

    def texts(self, document: dict[str, Any], name: str) -> dict[str, str]:
        """Takes a table of a settings.toml out of the document."""
        table = document.pop(name, {})
        if not isinstance(table, dict):
            raise self._refusal(name, table, f"a table, headed [{name}]")
        for key, text in table.items():
            is_digest = isinstance(text, str) and re.fullmatch("[0-9a-fA-F]{64}", text)
            if not isinstance(text, str) or (name == DIGESTS and not is_digest):
                if key in self._keys:
                    raise misplaced_key(str(self._path), key, f"[{name}]")
                raise self._refusal(f"{name}.{key}", text, "what gread wrote there, or drop it")
        return table

    def changes(self, digests: Mapping[str, str], but: Collection[Path]) -> list[str]:
        """A file that is gone needs no warning: the run fails if it needs that."""
        files = {from_here(name, self.folder): digest.lower() for name, digest in digests.items()}
        return [
            f"{file} has changed since {self._path} was written, so the results may differ."
            for file, digest in files.items()
            if in_full(file) not in but and sha256_of(file) not in (None, digest)
        ]

    def _pairs(self, key: str, value: Any) -> list[tuple[str, Any]]:
        pairs: list[tuple[str, Any]] = []
        for item in value if isinstance(value, list) else [value]:
            if not isinstance(item, dict | str):
                raise self._refusal(key, value, "a table, as in { name = 1 }")
            table = item if isinstance(item, dict) else key_values(f"{self._path}: {key}", [item])
            pairs += table.items()
        return pairs

    def _located(self, key: str, value: Any) -> Any:
        # Names with commas are no path, and neither is a workload that is misspelled.
        text = str(value)
        may_be_words = (key == "workload" and text.isalnum()) or (key == "order" and "," in text)
        if may_be_words and not is_file(self.folder / text):
            return value
        return moved(key, value, partial(self._file, key))

    def _file(self, key: str, path: str) -> str:
        path = from_here(path, self.folder)
        self.files.append((key, in_full(path)))
        return path

    def _refusal(self, key: str, value: Any, remedy: str) -> InputError:
        shown = str(value).lower() if isinstance(value, bool) else f"{value!r:.80}"
        return InputError(f"{self._path}: {key!r:.80} is {shown}; give {remedy}")
