"""The keys that a file may have, and the refusal of any other."""

from collections.abc import Collection
from difflib import get_close_matches
from enum import Enum, auto
from typing import NamedTuple

from gread.engines import Setup
from gread.engines.load import Load
from gread.errors import InputError
from gread.hosts.settings import HostSettings
from gread.settings.declaring import settings_of

# Every setting that is declared, by its name.
SETTINGS = {
    each[0].name: each for group in (Setup, Load, HostSettings) for each in settings_of(group)
}
# Two tables of a settings.toml that are no flags.
DIGESTS = "sha256"  # By each file's path.
MISSING = "missing"  # By each flag that could not be written down, the reason.
# An array is no text with commas for these, as a name may have a comma of its own.
LISTS_OF_NAMES = ("order", "columns")


class Kind(Enum):
    ONE = auto()
    SWITCH = auto()
    PATH = auto()
    MANY = auto()  # An array, or text with commas.
    PAIRS = auto()  # A table, or KEY=VALUE, or an array of those.


class Key(NamedTuple):
    argument: str  # The parameter that gets its value.
    kind: Kind


class UnknownKeyError(InputError):
    key: str


def unknown_key(place: str, key: str, known: Collection[str]) -> UnknownKeyError:
    spelled = key.lower().replace("_", "-").lstrip("-")
    [nearest] = get_close_matches(spelled, known, n=1, cutoff=0)
    error = UnknownKeyError(
        f"{place} has no key {key!r:.80}; the nearest is {nearest!r}, so write that or drop it"
    )
    error.key = key
    return error


def misplaced_key(place: str, key: str, table: str) -> InputError:
    """TOML gives a table all the keys below its heading."""
    return InputError(f"{place}: {key!r:.80} stands below {table}; move it above every table")
