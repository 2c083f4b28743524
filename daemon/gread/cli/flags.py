"""Messages name the arguments of `gread.api`. At the command line, those are flags."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

_ARGUMENT = re.compile(r"`([a-z][a-z_]*)(?:=([^`]+))?`")
# The arguments whose flag is not simply their name, less any `_seconds`.
_RENAMED = {
    "address": "--to",
    "options": "--policy-option",
    "tls_certificate": "--tls-cert",
    "token": "--token-file",
}


def with_flags(message: str) -> str:
    """The message with `swap_cost` as --swap-cost, and `engine='sim'` as --engine sim."""
    return _ARGUMENT.sub(_as_flag, message)


def _as_flag(mention: re.Match[str]) -> str:
    name, value = mention.groups()
    flag = _RENAMED.get(name) or f"--{name.removesuffix('_seconds').replace('_', '-')}"
    if value == "False" and (negation := f"--no-{flag[2:]}") in _all_flags():
        return negation
    if flag not in _all_flags():
        return mention[0]
    return flag if value in (None, "True") else f"{flag} {value.strip(chr(39))}"


@cache
def _all_flags() -> frozenset[str]:
    from typer.main import get_command

    from gread.cli.commands import build_app

    return frozenset(_flags_of(get_command(build_app())))


def _flags_of(command: Any) -> Iterator[str]:
    for parameter in command.params:
        yield from parameter.opts
    for subcommand in getattr(command, "commands", {}).values():
        yield from _flags_of(subcommand)
