"""How a group declares its settings, and how the declarations are read."""

import dataclasses
import inspect
from collections.abc import Callable, Collection, Iterator
from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto
from functools import cache
from typing import Annotated, Any, NamedTuple, get_args, get_origin

from msgspec import Struct, structs

# Given how a message names the setting, and a value. Returns the value to keep, or refuses it.
Check = Callable[[str, Any], Any]


@dataclass(frozen=True, eq=False)
class Setting:
    """All about a setting but its name, type and default, which its field has."""

    help: str
    metavar: str | None = None
    _: KW_ONLY
    check: Check | None = None
    read: Check | None = None  # From the flag's text, where the type alone does not say how.
    write: Callable[[Any], Any] = str  # Back to text that reads as the same value.
    repeated: bool = False  # The flag may come many times, so its text is a list.
    flag: str | None = None  # By default, as `flag_for` makes it.
    panel: str | None = "Network"  # The section of the help.

    def __repr__(self) -> str:
        return "Setting(...)"  # It shows in the signature of its group.


class Nested(Enum):
    """Marks a field that is itself a group. Either way, each of its settings has its own flag."""

    SPREAD = auto()  # Each of its settings is an argument of the API.
    WHOLE = auto()  # The group is one argument.


class Field(NamedTuple):
    name: str
    type: Any
    default: Any  # None where a factory makes it.
    has_factory: bool
    mark: Setting | Nested

    @property
    def flag(self) -> str:
        return (isinstance(self.mark, Setting) and self.mark.flag) or flag_for(self.name)


def flag_for(name: str) -> str:
    return f"--{name.removesuffix('_seconds').replace('_', '-')}"


def fields_of(group: type, without: Collection[str] = ()) -> list[Field]:
    """The group's settings and nested groups. Its other fields are none of a user's business."""
    return [field for field in _marked_fields(group) if field.name not in without]


def settings_of(group: type, without: Collection[str] = ()) -> Iterator[tuple[Field, Setting]]:
    """Every setting, those of nested groups too."""
    for field in fields_of(group, without):
        if isinstance(field.mark, Setting):
            yield field, field.mark
        else:
            yield from settings_of(field.type, without)


def check_settings(values: Any) -> None:
    """For a group's `__post_init__`. It leaves each value in the type that the field declares."""
    store = structs.force_setattr if isinstance(values, Struct) else object.__setattr__
    for field in fields_of(type(values)):
        value = getattr(values, field.name)
        is_unset = value is None and field.default is None and not field.has_factory
        if isinstance(field.mark, Setting) and field.mark.check and not is_unset:
            store(values, field.name, field.mark.check(f"`{field.name}`", value))


@cache
def _marked_fields(group: Any) -> list[Field]:
    fields = structs.fields(group) if issubclass(group, Struct) else dataclasses.fields(group)
    made = {field.name for field in fields if callable(field.default_factory)}
    marked = []
    for name, parameter in inspect.signature(group).parameters.items():
        if get_origin(parameter.annotation) is Annotated:
            kind, mark = get_args(parameter.annotation)
            default = None if name in made else parameter.default
            marked.append(Field(name, kind, default, name in made, mark))
    return marked
