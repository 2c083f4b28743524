"""A policy's options are the keyword arguments of its `__init__`."""

import inspect
from functools import lru_cache
from inspect import Parameter
from typing import Any, get_origin

import msgspec

from gread.binding.built_in import shown_name
from gread.errors import InputError

_REMEDIES = {int: "give a whole number", float: "give a number", bool: "give true or false"}


def convert_options(policy: type, options: dict[str, Any]) -> dict[str, Any]:
    """The options as the types that `__init__` declares. They may come as text or as values."""
    converted = {
        key.replace("-", "_"): convert_option(policy, key, value) for key, value in options.items()
    }
    named, _ = _parameters(policy)
    for name, parameter in named.items():
        if parameter.default is Parameter.empty and name not in converted:
            raise InputError(
                f"policy {shown_name(policy)!r} needs a value for {name}; "
                f"add `options` {name}=VALUE"
            )
    return converted


def convert_option(policy: type, key: str, value: Any) -> Any:
    named, catch_all = _parameters(policy)
    parameter = named.get(key.replace("-", "_"), catch_all)
    if parameter is None:
        remedy = f"choose from {', '.join(named)}" if named else "it takes none"
        raise InputError(f"policy {shown_name(policy)!r} has no option {key!r}; {remedy}")
    try:
        converted = _convert(value, _declared_type(parameter))
    except msgspec.ValidationError as error:
        remedy = _REMEDIES.get(_declared_type(parameter), str(error))
        raise InputError(
            f"option {key} of policy {shown_name(policy)!r} cannot be {value!r}: {remedy}"
        ) from None
    return value if _is_mere_copy(converted, value) else converted


@lru_cache(maxsize=64)  # Every process makes the policy anew for each epoch.
def _parameters(policy: type) -> tuple[dict[str, Parameter], Parameter | None]:
    """The named parameters of `__init__`, and its `**options` if it has them."""
    parameters = inspect.signature(policy, eval_str=True).parameters.values()
    named = {p.name: p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    return named, next((p for p in parameters if p.kind is p.VAR_KEYWORD), None)


def _declared_type(parameter: Parameter) -> Any:
    if parameter.annotation is not Parameter.empty:
        return parameter.annotation
    if parameter.default is Parameter.empty or parameter.default is None:
        return Any
    return type(parameter.default)


def _convert(value: Any, kind: Any) -> Any:
    try:
        return msgspec.convert(value, kind, strict=False, dec_hook=_construct)
    except msgspec.ValidationError as error:
        if type(value).__module__ == "numpy" and hasattr(value, "tolist"):
            return _convert(value.tolist(), kind)
        if not isinstance(value, str):
            raise
        # Text can also spell a collection, as JSON or with commas.
        try:
            if value.startswith(("[", "{")):
                return msgspec.json.decode(value, type=kind, strict=False, dec_hook=_construct)
            return msgspec.convert(value.split(","), kind, strict=False)
        except msgspec.DecodeError:
            raise error from None


def _construct(kind: Any, value: Any) -> Any:
    """Types that msgspec does not know, such as `Path`, are made from the value."""
    return value if isinstance(value, get_origin(kind) or kind) else kind(value)


def _is_mere_copy(converted: Any, given: Any) -> bool:
    """Converting copies every collection, and the caller may want to see what the policy adds."""
    if converted is given or type(converted) is not type(given):
        return False
    if isinstance(given, set):
        return set(map(repr, converted)) == set(map(repr, given))
    return repr(converted) == repr(given)  # Unlike ==, this tells 1 from 1.0.
