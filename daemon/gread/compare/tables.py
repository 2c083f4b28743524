"""A table of text for the terminal, or to paste. The first column has names, the rest figures."""

import re
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gread.rows import Tabular
from gread.wording import visible

_MARKDOWN_SPECIALS = re.compile(r"[\\`*_\[\]<>|~&$]")
_LATEX = str.maketrans(
    {special: f"\\{special}" for special in "#$%&_{}"}
    # After a row's end, a bare [ or * would be read as part of that command.
    | {special: f"{{{special}}}" for special in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "±": r"$\pm$",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
        "µ": r"$\mu$",
        "…": r"\ldots{}",
    }
)


class Cells(NamedTuple):
    header: list[str]
    rows: list[list[str]]

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, str]]) -> "Cells":
        """From each row's cells by their headings. A cell that a row lacks is a dash."""
        header = list(
            dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
        )
        return cls(header, [[row.get(heading, "-") for heading in header] for row in rows])

    def text(self) -> str:
        return "\n".join("  ".join(row) for row in _aligned([self.header, *self.rows]))

    def markdown(self) -> str:
        escaped = [[_MARKDOWN_SPECIALS.sub(r"\\\g<0>", c) for c in row] for row in self._lines()]
        header, *rows = _aligned(escaped)
        rule = ["-" * len(header[0]), *("-" * (len(cell) - 1) + ":" for cell in header[1:])]
        return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))

    def latex(self) -> str:
        escaped = [[cell.translate(_LATEX) for cell in row] for row in self._lines()]
        header, *rows = (rf"{' & '.join(row)} \\" for row in _aligned(escaped))
        begin = rf"\begin{{tabular}}{{l{'r' * (len(self.header) - 1)}}}"
        return "\n".join([begin, r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}"])

    def _lines(self) -> list[list[str]]:
        rows = self.header, *self.rows
        return [[visible(cell).replace("\n", r"\n") for cell in row] for row in rows]


class Pasteable(Tabular):
    """A result with a table of means over the seeds."""

    @abstractmethod
    def cells(self) -> Cells: ...

    def markdown(self) -> str:
        """The table, to paste."""
        return self.cells().markdown()

    def latex(self) -> str:
        """The table, to paste. It needs no package."""
        return self.cells().latex()


def of_seeds(seeds: Sequence[int]) -> str:
    return f"means of seeds {seeds[0]} to {seeds[-1]}" if seeds[1:] else f"seed {seeds[0]}"


def _aligned(rows: list[list[str]]) -> list[list[str]]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [[row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in rows]
