"""Messages name the arguments of `gread.api`. At the command line, those are flags."""

import re

from gread.settings.declaring import flag_for

_ARGUMENT = r"`([a-z][a-z_]*)(?:=([^`]+))?`"
# That is quoted or indented. A command in double quotes may hold more of them.
_USERS_TEXT = r"""(?<!\w)(?:'(?:[^'\\\n]|\\.)*'|".*")(?!\w)|^  .*"""
_ARGUMENT_OR_USERS_TEXT = re.compile(f"{_ARGUMENT}|{_USERS_TEXT}", re.MULTILINE)
# The arguments whose flag is not simply their name, less any `_seconds`.
_RENAMED = {
    "address": "--to",
    "options": "--policy-option",
    "tls_certificate": "--tls-cert",
    "token": "--token-file",
}

# Each command adds its own as it is built. A name in backticks that has no flag stays as it is.
known_flags: set[str] = set()


def with_flags(message: str) -> str:
    """The message with `swap_cost` as --swap-cost, and `engine='sim'` as --engine sim."""
    return _ARGUMENT_OR_USERS_TEXT.sub(_as_flag, message)


def _as_flag(mention: re.Match[str]) -> str:
    name, value = mention.groups()
    if name is None:
        return mention[0]
    flag = _RENAMED.get(name) or flag_for(name)
    if value == "False" and (negation := f"--no-{flag[2:]}") in known_flags:
        return negation
    if flag not in known_flags:
        return mention[0]
    return flag if value in (None, "True") else f"{flag} {value.strip(chr(39))}"
