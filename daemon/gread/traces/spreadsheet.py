"""Keeping a name as text in CSV that a spreadsheet may open."""

import re

from gread.traces.names import tidy

_RISKY_STARTS = (*"=+-@＝＋－＠", "#", "%", "//", "```")  # A formula's, or a comment's.
# csv.writer would leave a semicolon or a tab bare. Some spreadsheets split there, and what
# follows could be a formula.
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]')


def field(name: str) -> str:
    """The name as it is written between the commas."""
    text = cell(name)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def cell(name: str) -> str:
    """The name, behind an apostrophe if a spreadsheet would run it or a reader would alter it."""
    return "'" + name if _needs_guard(name) else name


def name_in(text: str) -> str | None:
    """The name that `cell` guarded, or None if the text has no guard."""
    return text[1:] if text.startswith("'") and _needs_guard(text[1:]) else None


def _needs_guard(name: str) -> bool:
    # Looking past apostrophes makes the guard reversible: '=a is written as ''=a.
    bare = name.lstrip("'")
    return bare.startswith(_RISKY_STARTS) or bare != tidy(bare) or bare != bare.strip()
