"""Finding a policy by the name that a user gives it."""

from importlib import import_module
from typing import Any

from gread.errors import InputError
from gread.policies.interface import Policy

BUILT_IN = {
    "gread": "gread.policies.gread:Gread",
    "static": "gread.policies.static:Static",
}


def find_policy(name: str) -> type[Policy[Any]]:
    """The class behind a policy's name."""
    if name not in BUILT_IN:
        raise InputError(f"no policy is named {name!r}; choose one of {', '.join(BUILT_IN)}")
    module, _, attribute = BUILT_IN[name].partition(":")
    found: type[Policy[Any]] = getattr(import_module(module), attribute)
    return found


def create_policy(policy: type[Policy[Any]], options: dict[str, Any]) -> Policy[Any]:
    """An instance with its options, which may still be the command line's text."""
    return policy(**options)


def fingerprint(policy: type[Policy[Any]]) -> str:
    """Equal in two processes exactly if they have loaded the same policy."""
    return policy.__qualname__
