"""The programs of a file, and the keys that go with them."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from msgspec import structs

from gread.config.keys import misplaced_key, unknown_key
from gread.config.paths import from_here
from gread.errors import InputError
from gread.programs.declaration import Program, Programs
from gread.settings.declaring import flag_for

# By each key, its field.
PROGRAMS_KEYS = {flag_for(name)[2:]: name for name in Programs.__struct_fields__}
_PROGRAM_KEYS = {flag_for(field.name)[2:]: field for field in structs.fields(Program)}


def read_programs(
    given: dict[str, Any], path: Path, folder: Path, flags: Collection[str]
) -> Programs:
    """`given` has those of the file's keys that are in `PROGRAMS_KEYS`."""
    if "programs" not in given:
        raise InputError(f"{path}: {min(given)!r} does nothing without [[programs]]; drop it")
    tables = given["programs"]
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{path}: 'programs' is no array of tables; head each with [[programs]]")
    programs = [
        _program(table, f"{path}, program {number}", [*flags, *PROGRAMS_KEYS])
        for number, table in enumerate(tables, 1)
    ]
    fields = {PROGRAMS_KEYS[key]: value for key, value in given.items()}
    fields["programs"] = programs
    fields.setdefault("name", path.name)
    if isinstance(own := fields.get("folder", "."), str):
        fields["folder"] = from_here(own, folder)
    try:
        return Programs(**fields)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def programs_as_keys(programs: Programs) -> dict[str, Any]:
    tables = [
        {key: getattr(program, field.name) for key, field in _PROGRAM_KEYS.items()}
        for program in programs.programs
    ]
    values = {key: getattr(programs, name) for key, name in PROGRAMS_KEYS.items()}
    return values | {"programs": tables}


def _program(table: dict[str, Any], place: str, outer_keys: Collection[str]) -> Program:
    for key in table:
        if key not in _PROGRAM_KEYS and key in outer_keys:
            raise misplaced_key(place, key, "[[programs]]")
        if key not in _PROGRAM_KEYS:
            raise unknown_key(place, key, _PROGRAM_KEYS)
    for key, field in _PROGRAM_KEYS.items():
        if field.required and key not in table:
            raise InputError(f"{place} lacks {key!r}; give each a host and a command to run")
    try:
        return Program(**{_PROGRAM_KEYS[key].name: value for key, value in table.items()})
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
