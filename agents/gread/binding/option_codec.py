"""A policy's options on their way to the agents. Each arrives as it was given, or is refused.

They travel as MessagePack, with an extension for each type that it would lose. Nothing is pickled,
since an agent runs no code that a peer sends. Any other class travels as its plain contents, and
is made again from the type that `__init__` declares.
"""

import dataclasses
from collections import Counter, OrderedDict, defaultdict, deque, namedtuple
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache
from pathlib import PosixPath, PurePosixPath
from typing import Any
from uuid import UUID

from msgspec import Raw, msgpack

from gread import limits
from gread.binding.built_in import shown_name
from gread.binding.options import convert_option
from gread.errors import InputError

_PLAIN = (type(None), bool, float, str, bytes)
_FACTORIES = (None, int, float, str, list, set, dict)


def _pairs(mapping: Mapping[Any, Any]) -> list[Any]:
    return [[key, value] for key, value in mapping.items()]


@cache
def _named_tuple(name: str, fields: tuple[str, ...]) -> Any:
    return namedtuple(name, fields, rename=True)


def _numpy_array(parts: list[Any]) -> Any:
    import numpy as np  # Only whoever gives such an option needs it.

    kind, shape, data, is_array = parts
    array = np.frombuffer(data, kind).reshape(shape).copy()
    return array if is_array else array[()]


# How to take a value apart, and put it together. Its extension's code is its place: only append.
_EXTENSIONS: dict[Any, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    tuple: (list, tuple),
    set: (list, set),
    frozenset: (list, frozenset),
    dict: (_pairs, dict),
    OrderedDict: (_pairs, OrderedDict),
    Counter: (_pairs, lambda pairs: Counter(dict(pairs))),
    defaultdict: (
        lambda given: [_FACTORIES.index(given.default_factory), _pairs(given)],
        lambda parts: defaultdict(_FACTORIES[parts[0]], parts[1]),
    ),
    deque: (lambda given: [list(given), given.maxlen], lambda parts: deque(*parts)),
    range: (lambda given: [given.start, given.stop, given.step], lambda parts: range(*parts)),
    bytearray: (bytes, bytearray),
    int: (hex, lambda text: int(text, 16)),
    complex: (repr, complex),
    Decimal: (str, Decimal),
    Fraction: (str, Fraction),
    UUID: (str, UUID),
    PosixPath: (str, PosixPath),
    PurePosixPath: (str, PurePosixPath),
    date: (date.isoformat, date.fromisoformat),
    time: (time.isoformat, time.fromisoformat),
    datetime: (datetime.isoformat, datetime.fromisoformat),
    timedelta: (lambda t: [t.days, t.seconds, t.microseconds], lambda parts: timedelta(*parts)),
    "numpy": (
        lambda a: [a.dtype.str, list(a.shape), a.tobytes(), a.__hash__ is None],
        _numpy_array,
    ),
    "named tuple": (
        lambda given: [type(given).__name__, list(given._fields), list(given)],
        lambda parts: _named_tuple(parts[0], tuple(parts[1]))(*parts[2]),
    ),
}
_KINDS = list(_EXTENSIONS)


def encode_options(policy: type, options: dict[str, Any]) -> bytes:
    encoded = msgpack.encode(
        {key: msgpack_of(policy, key, value) for key, value in options.items()}
    )
    if len(encoded) > limits.OPTIONS_BYTES:
        raise InputError(
            f"`options` take {len(encoded):,} bytes, and agents are sent up to "
            f"{limits.OPTIONS_BYTES:,}; let the policy read the data from a file"
        )
    return encoded


def decode_options(encoded: bytes) -> dict[str, Any]:
    return dict(decode_value(encoded))


def msgpack_of(policy: type, key: str, value: Any) -> Raw:
    """One option, if the policy would get from it what it gets from the value."""
    # The second is for what only its declared type can put together, such as a set of dataclasses.
    for prepare in (_tagged, lambda given: given):
        with suppress(TypeError, ValueError, OverflowError, RecursionError):
            arrived = decode_value(encoded := msgpack.encode(prepare(value)))
            if type(value) in _PLAIN or arrives_as_given(policy, key, value, arrived):
                return Raw(encoded)
    raise InputError(
        f"option {key} of policy {shown_name(policy)!r} cannot reach agents as it is: "
        f"{value!r:.80}; give numbers, text, bytes or paths, or collections of them, "
        "or a dataclass or enum whose type `__init__` declares; or use `engine='sim'`"
    )


def decode_value(encoded: bytes | memoryview) -> Any:
    return msgpack.decode(
        encoded, ext_hook=lambda code, data: _EXTENSIONS[_KINDS[code]][1](decode_value(data))
    )


def arrives_as_given(policy: type, key: str, given: Any, arrived: Any) -> bool:
    wanted = convert_option(policy, key, given)
    try:
        return _are_equal(wanted, convert_option(policy, key, arrived))
    except InputError:
        return False


def _tagged(value: Any) -> Any:
    kind = type(value)
    if kind in _PLAIN or (kind is int and -(1 << 63) <= value < 1 << 64):
        return value
    if kind is list:
        return [_tagged(item) for item in value]
    if kind is dict and all(type(key) is str for key in value):
        return {key: _tagged(item) for key, item in value.items()}
    if _is_numpy(value) and value.dtype.kind not in "OV":
        return _extension("numpy", value)
    if kind in _EXTENSIONS:
        return _extension(kind, value)
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return _extension("named tuple", value)
    if (fields := _fields_of(value)) is not None:
        return _tagged(fields)
    base = next((base for base in (tuple, frozenset, set, dict) if isinstance(value, base)), None)
    return _extension(base, value) if base else value


def _extension(kind: Any, value: Any) -> msgpack.Ext:
    return msgpack.Ext(_KINDS.index(kind), msgpack.encode(_tagged(_EXTENSIONS[kind][0](value))))


def _is_numpy(value: Any) -> bool:
    return type(value).__module__ == "numpy" and hasattr(value, "tobytes")


def _fields_of(value: Any) -> dict[str, Any] | None:
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return None


def _are_equal(one: Any, other: Any) -> bool:
    """As `==`, which alone fails on NaN, on arrays and on classes that do not define it."""
    if type(one) is not type(other):
        return (one == other) is True  # As a member of an `IntEnum` is its number.
    if _is_numpy(one):
        return bool(one.shape == other.shape and one.tobytes() == other.tobytes())
    if isinstance(one, Mapping):
        return _are_equal(_pairs(one), _pairs(other))
    if isinstance(one, list | tuple | deque):
        return len(one) == len(other) and all(map(_are_equal, one, other))
    if (fields := _fields_of(one)) is not None:
        return _are_equal(fields, _fields_of(other))
    return bool(one == other or (one != one and other != other))
