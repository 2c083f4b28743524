"""`config=`: a file gives a function whatever arguments its caller leaves out."""

import functools
import inspect
import logging
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from inspect import Parameter
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import msgspec

from gread.api.config_demand import DRAWING, READING, Arguments, taken
from gread.config.keys import LISTS_OF_NAMES, SETTINGS, Key, Kind
from gread.emulation import Emulation
from gread.errors import InputError
from gread.settings.declaring import Setting, fields_of, flag_for

Function = TypeVar("Function", bound=Callable[..., Any])

_CONFIG = Parameter(
    "config", Parameter.KEYWORD_ONLY, default=None, annotation=str | os.PathLike[str] | None
)
_log = logging.getLogger("gread.config")


def configurable(complete: Callable[[Arguments], None]) -> Callable[[Function], Function]:
    """Add the argument `config`. With it, `complete` turns the keys of the demand into one."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)

        @functools.wraps(function)
        def call(*positional: Any, config: Any = None, **given: Any) -> Any:
            if config is None:
                return function(*positional, **given)
            if not isinstance(config, str | os.PathLike):
                raise InputError(f"`config` is {config!r:.80}; give the path of a TOML file")
            given = signature.bind_partial(*positional, **given).arguments
            if given.get("demand", ...) is None:
                del given["demand"]
            taker = f"api.{function.__qualname__.removesuffix('.__init__')}"
            arguments = _with_file(Path(config), taker, signature.parameters, given)
            complete(arguments)
            return function(**arguments)

        shown = signature.replace(parameters=[*signature.parameters.values(), _CONFIG])
        call.__signature__ = shown  # type: ignore[attr-defined]
        return cast(Function, call)

    return decorate


class _Argument(NamedTuple):
    name: str
    annotation: Any
    setting: Setting | None = None

    @property
    def types(self) -> set[str]:
        """Their names, as some annotations are only text."""
        return set(re.findall(r"\w+", str(self.annotation)))

    @property
    def kind(self) -> Kind:
        types = self.types
        if self.name in LISTS_OF_NAMES:
            return Kind.ONE
        if "bool" in types:
            return Kind.SWITCH
        if types & {"Mapping", "dict"}:
            return Kind.PAIRS
        if types & {"Iterable", "Sequence"}:
            return Kind.MANY
        return Kind.PATH if "PathLike" in types else Kind.ONE

    def value_of(self, key: str, value: Any) -> Any:
        if self.kind is Kind.MANY:
            values = [self._one(key, each) for each in value]
            return values if values[1:] or isinstance(values[0], str) else values[0]
        return self._one(key, value) if type(value) in (str, int, float) else value

    def _one(self, key: str, value: str | float) -> Any:
        if self.setting and self.setting.read:
            return self.setting.read(repr(key), str(value))
        if "str" in self.types and "int" not in self.types:
            return str(value)
        if "str" not in self.types:
            with suppress(msgspec.ValidationError):  # The function will say what it takes.
                return msgspec.convert(value, float if "float" in self.types else int, strict=False)
        return value


def _with_file(
    path: Path, taker: str, parameters: Mapping[str, Parameter], given: Arguments
) -> Arguments:
    from gread.compare.policies import Repeated
    from gread.config.reading import read_config

    by_key = dict(_arguments_of(parameters))
    keys = {key: Key(argument.name, argument.kind) for key, argument in by_key.items()}
    config = read_config(path, keys, taker, given)
    for warning in config.warnings:
        _log.warning(warning)
    arguments: Arguments = {}
    for key, value in config.values.items():
        argument = by_key[key]
        if argument.kind is not Kind.PAIRS:
            arguments[argument.name] = argument.value_of(key, value)
            continue
        table = dict(value)
        if argument.name == "options" and "workers" in parameters:  # A sweep tries every value.
            table = {name: Repeated(v for key, v in value if key == name) for name in table}
        arguments[argument.name] = table | dict(given.pop(argument.name, None) or {})
    if arguments.pop("no_header", False) and arguments.setdefault("header", False):
        raise InputError(f"{path}: 'no-header' contradicts 'header'; give one or the other")
    if not config.values.get("no-header") and arguments.get("header") is False:
        del arguments["header"]  # As a flag that is off, it says nothing.
    own = [field.name for field in fields_of(Emulation) if field.name not in parameters]
    if links := taken(arguments, own):
        arguments["emulation"] = Emulation(**links)
    return arguments | given


def _arguments_of(parameters: Mapping[str, Parameter]) -> Iterator[tuple[str, _Argument]]:
    """Each under the name of its flag. A later one replaces an earlier one."""
    plain = {name: parameter.annotation for name, parameter in parameters.items()}
    if "demand" in parameters:
        yield "trace", _Argument("demand", str)
        plain = READING | DRAWING | {"no_header": bool} | plain
    if "policy" in parameters and "topology" in parameters:
        plain["grid"] = str
    if "labels" in parameters:
        yield "label", _Argument("labels", Mapping)
    for field, setting in SETTINGS.values():
        if field.name in plain or field in fields_of(Emulation):
            annotation = plain.pop(field.name, field.type)
            yield field.flag[2:], _Argument(field.name, annotation, setting)
    for name, annotation in plain.items():
        argument = _Argument(name, annotation)
        is_plain = argument.types & {"str", "int", "float", "bool"}
        if is_plain and "Callable" not in argument.types and name not in ("demand", "command"):
            yield flag_for(name)[2:], argument
