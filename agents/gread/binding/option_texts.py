"""A policy's options as text: on a container's command line, and in a state folder."""

import ast
import base64
import sys
from contextlib import nullcontext, suppress
from typing import Any

from msgspec import json

from gread.binding.option_codec import arrives_as_given, decode_value, msgpack_of
from gread.errors import InputError

_ENCODED = "gread-msgpack:"  # It opens the text of a value that has no plain spelling.


def flag_text(policy: type, key: str, value: Any) -> str:
    """The plainest text from which the policy gets what it gets from the value."""
    with suppress(TypeError, ValueError):
        for spell in (str, lambda given: json.encode(given).decode()):
            text = spell(value)
            is_plain = "\0" not in text and not text.startswith(_ENCODED)
            if is_plain and arrives_as_given(policy, key, value, text):
                return text
    return _ENCODED + base64.urlsafe_b64encode(bytes(msgpack_of(policy, key, value))).decode()


def value_of_flag(key: str, text: Any) -> Any:
    if not isinstance(text, str) or not text.startswith(_ENCODED):
        return text
    try:
        return decode_value(base64.urlsafe_b64decode(text.removeprefix(_ENCODED)))
    except Exception as error:
        raise InputError(
            f"option {key} cannot be read ({error}); give it as a plain value, or deploy again"
        ) from None


def option_text(value: Any) -> str:
    """What a state folder keeps of it."""
    numpy = sys.modules.get("numpy")
    whole = numpy.printoptions(threshold=sys.maxsize, floatmode="unique") if numpy else None
    with whole or nullcontext():
        return str(value)


def are_alike(one: dict[str, str], other: dict[str, str]) -> bool:
    """Whether the texts differ only in the order of sets, which is another in each process."""
    return one.keys() == other.keys() and all(_sorted(one[k]) == _sorted(other[k]) for k in one)


def _sorted(text: str) -> str:
    try:
        tree = ast.parse(text, mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return text
    sets = [node for node in ast.walk(tree) if isinstance(node, ast.Set)]
    for inner_first in reversed(sets):
        inner_first.elts.sort(key=ast.dump)
    return ast.unparse(tree) if sets else text
