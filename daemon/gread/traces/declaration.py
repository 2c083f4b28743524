"""The comment that declares a trace's nodes in starting order: `# gread nodes: a b c`."""

import re
from collections.abc import Iterable, Iterator
from urllib.parse import quote, unquote

MARK = "# gread nodes:"

_LINE_CHARACTERS = 30_000  # A spreadsheet's cell holds 32,767.
# What would split the comment into cells or names, or start a formula after a split.
_UNSAFE = re.compile(r"""[\s\x00-\x1f%,;|"'=+@＝＋－＠]|^-""")


def declare(names: Iterable[str]) -> Iterator[str]:
    """The comment's lines. There is one unless the names are many."""
    line = MARK
    for name in names:
        word = _UNSAFE.sub(_escape, name)
        if len(line) + len(word) >= _LINE_CHARACTERS:
            yield line
            line = MARK
        line += " " + word
    yield line


def declared_in(comment: str) -> list[str] | None:
    """The names that a line declares, or None if it is no declaration."""
    # A spreadsheet may quote the line, and pads it with empty cells.
    text = comment.strip().lstrip('"')
    if not text.startswith(MARK):
        return None
    return [unquote(word) for word in re.split(r'[\s,;|"]+', text[len(MARK) :]) if word]


def _escape(match: re.Match[str]) -> str:
    return "%2D" if match[0] == "-" else quote(match[0])
