"""Settings as the keyword arguments of a function."""

import functools
import inspect
from collections.abc import Callable, Collection, Iterator, Mapping
from inspect import Parameter
from typing import Any, TypeVar, cast

from gread.settings.declaring import Nested, fields_of

Group = TypeVar("Group")
Function = TypeVar("Function", bound=Callable[..., Any])


def taking(
    *groups: type, without: Collection[str] = (), and_others: bool = False
) -> Callable[[Function], Function]:
    """Make a function's `**settings` stand for the settings of these groups.

    Its signature then lists them, and it refuses any other unless `and_others` is set. It is given
    only those that the caller gave. A parameter of its own takes the place of a setting's.
    """

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, others = signature.parameters.values()
        skipped = {*without, *signature.parameters}
        listed = [*own, *(each for group in groups for each in parameters_of(group, skipped))]
        names = {parameter.name for parameter in listed}

        @functools.wraps(function)
        def call(*positional: Any, **given: Any) -> Any:
            for name in given:
                if name not in names and not and_others:
                    raise TypeError(
                        f"{function.__qualname__}() got an unexpected keyword argument {name!r}"
                    )
            return function(*positional, **given)

        shown = [*listed, others] if and_others else listed
        call.__signature__ = signature.replace(parameters=shown)  # type: ignore[attr-defined]
        return cast(Function, call)

    return decorate


def parameters_of(group: type, without: Collection[str] = ()) -> Iterator[Parameter]:
    for field in fields_of(group, without):
        if field.mark is Nested.SPREAD:
            yield from parameters_of(field.type, without)
        else:
            kind = field.type | None if field.has_factory else field.type
            yield Parameter(
                field.name, Parameter.KEYWORD_ONLY, default=field.default, annotation=kind
            )


def build(group: type[Group], arguments: Mapping[str, Any], **other_fields: Any) -> Group:
    """The group with those of the arguments that are its own, and defaults for the rest."""
    values = {}
    for field in fields_of(group):
        if field.mark is Nested.SPREAD:
            values[field.name] = build(field.type, arguments)
        elif field.name in arguments and not (field.has_factory and arguments[field.name] is None):
            values[field.name] = arguments[field.name]
    return group(**values | other_fields)
