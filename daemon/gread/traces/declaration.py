"""The comment that declares a trace's nodes in starting order: `# gread nodes: a b c`."""

import re
from collections.abc import Iterable, Iterator
from urllib.parse import quote, unquote

from gread import limits
from gread.errors import InputError
from gread.traces.names import tidy

MARK = "# gread nodes:"

_LINE_CHARACTERS = 30_000  # A spreadsheet's cell holds 32,767.
# What would split the comment into cells or names, or start a formula after a split.
_UNSAFE = re.compile(r"""[\s\x00-\x1f%,;|"'=+@＝＋－＠]|^-""")
# A spreadsheet may quote the line, and pads it with empty cells.
_DECLARATION = re.compile(r'[\s"]*#\s*(gread )?nodes:', re.IGNORECASE)
_WORD = re.compile(r'[^\s,;|"]+')


def declare(names: Iterable[str]) -> Iterator[str]:
    """The comment's lines. There is one unless the names are many."""
    line = MARK
    for name in names:
        word = _UNSAFE.sub(_escape, name) if name == tidy(name) else "".join(map(_escape, name))
        if len(line) + len(word) >= _LINE_CHARACTERS:
            yield line
            line = MARK
        line += " " + word
    yield line


def _escape(unsafe: re.Match[str] | str) -> str:
    return "%2D" if unsafe[0] == "-" else quote(unsafe[0])


class Declaration:
    """The nodes that a file's comments declare.

    Ours are binding. A bare `# nodes:` may be a count or a remark, as in SNAP's files, so it is
    only an offer, taken if it covers every request.
    """

    def __init__(self, label: str) -> None:
        self.binding: dict[str, None] = {}
        self.offered: dict[str, None] = {}
        self._label = label

    def read(self, line: str) -> bool:
        """Take the line's names, and say whether it was a declaration."""
        if not (match := _DECLARATION.match(line)):
            return False
        if not match[1] and re.search(r"[^\W\d]:\s", line[match.end() :]):
            return False  # More fields follow, as in `# Nodes: 3 Edges: 2`.
        names = self.binding if match[1] else self.offered
        for word in _WORD.findall(line, match.end()):
            name = unquote(tidy(word))
            if 0 < len(name) <= limits.NAME_CHARACTERS:
                names[name] = None
            elif match[1]:
                raise InputError(
                    f"{self._label} declares a name of {len(name):,} characters; "
                    f"use 1 to {limits.NAME_CHARACTERS:,}"
                )
        if len(names) > limits.MODEL_NODES:
            raise InputError(
                f"{self._label} declares more than the limit of {limits.MODEL_NODES:,} nodes; "
                "declare fewer"
            )
        return True
