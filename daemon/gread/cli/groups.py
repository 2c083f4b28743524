"""Options that several commands share: the fields of a dataclass, or a group of settings."""

import dataclasses
import functools
import inspect
import sys
from collections.abc import Callable, Collection
from contextlib import redirect_stdout
from inspect import Parameter
from typing import Annotated, Any

from typer import Option

from gread.settings.declaring import Field, Nested, Setting, fields_of, settings_of

Arguments = dict[str, Any]


class Flags:
    """A parameter of the type `Annotated[Arguments, Flags(Setup)]` stands for that group's flags.

    The command gets those that differ from their defaults, as keyword arguments of the API.
    `unset` flags have no defaults: one that is left out leaves a running cluster's value alone.
    """

    def __init__(self, group: type, without: Collection[str] = (), *, unset: bool = False) -> None:
        self._group, self._without, self._unset = group, without, unset

    def parameters(self) -> list[Parameter]:
        return [_parameter(*each, self._unset) for each in settings_of(self._group, self._without)]

    def __call__(self, **given: Any) -> Arguments:
        return self._arguments(self._group, given)

    def _arguments(self, group: type, given: dict[str, Any]) -> Arguments:
        arguments = {}
        for field in fields_of(group, self._without):
            if isinstance(field.mark, Setting):
                text, read = given[field.name], field.mark.read
                value = read(field.flag, text) if read and text is not None else text
                if value != (None if self._unset else field.default):
                    arguments[field.name] = value
            elif inner := self._arguments(field.type, given):
                is_whole = field.mark is Nested.WHOLE
                arguments |= {field.name: field.type(**inner)} if is_whole else inner
        return arguments


def option_for(group: type, name: str) -> Any:
    """One setting's flag, for a command that takes no more of the group."""
    [option] = [_option(*each) for each in settings_of(group) if each[0].name == name]
    return option


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the flags of each parameter that is a group, and hand the command the group."""
    groups: dict[str, tuple[Callable[..., Any], list[Parameter]]] = {}
    flat: list[Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        kind = parameter.annotation
        if isinstance(flags := getattr(kind, "__metadata__", [None])[0], Flags):
            groups[name] = flags, flags.parameters()
        elif isinstance(kind, type) and dataclasses.is_dataclass(kind):
            groups[name] = kind, list(inspect.signature(kind).parameters.values())
        flat += groups[name][1] if name in groups else [parameter]

    @functools.wraps(command)
    def call(**values: Any) -> None:
        given = {
            name: gather(**{member.name: values.pop(member.name) for member in members})
            for name, (gather, members) in groups.items()
        }
        # With --json, whatever else prints, a user's policy above all, must not spoil the object.
        with redirect_stdout(sys.stderr if values.get("json") else sys.stdout):
            command(**values, **given)

    keywords = [parameter.replace(kind=Parameter.KEYWORD_ONLY) for parameter in flat]
    call.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return call


def _parameter(field: Field, setting: Setting, unset: bool) -> Parameter:
    kind, default = (field.type | None, None) if unset else (field.type, field.default)
    if setting.repeated:
        kind = list[str] | None
    elif setting.read:
        kind, default = str | None, None if default is None else str(default)
    annotation = Annotated[kind, _option(field, setting)]  # type: ignore[valid-type]
    return Parameter(field.name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _option(field: Field, setting: Setting) -> Any:
    return Option(
        field.flag,
        metavar=setting.metavar,
        help=setting.help,
        rich_help_panel=setting.panel,
    )
