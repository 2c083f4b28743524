"""Gathering a trace: its names become numbers, and its requests go to a spool."""

import re
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from operator import itemgetter

from gread import limits
from gread.errors import InputError
from gread.traces.names import natural_order, tidy, whole_number_in
from gread.traces.rows import SPREADSHEET_ERROR, Row
from gread.traces.spool import Spool
from gread.traces.trace import Trace

_SURROGATE = re.compile("[\ud800-\udfff]")
_POINTED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(\.[0-9]{3}){1,2}")


class BadRowError(Exception):
    """What is wrong with one row. Whoever catches it knows the line."""


def check_name(name: str) -> None:
    if not name:
        raise BadRowError("a node's name is empty")
    if len(name) > limits.NAME_CHARACTERS:
        raise BadRowError(
            f"a name has {len(name):,} characters, and the limit is {limits.NAME_CHARACTERS:,}"
        )
    if not name.isascii() and _SURROGATE.search(name):
        raise BadRowError("a name is not valid Unicode")


def name_in_cell(cell: str) -> str:
    name = tidy(cell)
    if SPREADSHEET_ERROR.fullmatch(name):
        raise BadRowError(f"{name} is a spreadsheet's error, not a node")
    return name


class Collector:
    """Takes requests until its limit, and keeps account of the rows that were bad."""

    def __init__(
        self,
        label: str,
        *,
        limit: int | None = None,
        skip_bad_rows: bool = False,
        declared: Iterable[str] = (),
        name_in: Callable[[str], str] = name_in_cell,
    ) -> None:
        self.label = label
        self._name_in = name_in
        self.names = list(declared)
        self.notes: list[str] = []
        self.spool = Spool()
        self.skipped_rows = 0
        self._declared = bool(self.names)
        self._limit = sys.maxsize if limit is None else limit
        self._skip_bad_rows = skip_bad_rows
        self._first_bad_row = ""
        self._number_of_name = {name: number for number, name in enumerate(self.names)}
        self._number_of_cell: dict[str, int] = {}  # So that each spelling is checked only once.

    @property
    def room(self) -> int:
        """How many more requests the limit allows."""
        return self._limit - self.spool.requests

    def numbers(self, cells: Sequence[str]) -> Sequence[int]:
        """The nodes in two or more cells. If one cell is bad, none of the others becomes a node."""
        look_up = itemgetter(*cells)
        try:
            numbers: Sequence[int] = look_up(self._number_of_cell)
        except KeyError:
            self._learn(cell for cell in dict.fromkeys(cells) if cell not in self._number_of_cell)
            numbers = look_up(self._number_of_cell)
        return numbers

    def check(self, cells: Iterable[str]) -> dict[str, str]:
        """The name in each cell, if all of them can be nodes."""
        return {cell: self._node_in(cell) for cell in cells}

    def _node_in(self, cell: str) -> str:
        name = self._name_in(cell)
        check_name(name)
        if not self._declared or name in self._number_of_name:
            return name
        if (digits := whole_number_in(name)) and digits in self._number_of_name:
            return digits
        raise BadRowError(f"node {name!r} is not among those that the file declares")

    def _learn(self, cells: Iterable[str]) -> None:
        for cell, name in self.check(cells).items():
            number = self._number_of_name.setdefault(name, len(self.names))
            if number == len(self.names):
                self.names.append(name)
            self._number_of_cell[cell] = number
        if len(self.names) > limits.MODEL_NODES:
            raise InputError(
                f"{self.label} has more than the limit of {limits.MODEL_NODES:,} nodes; "
                "check the columns with --columns, or take a prefix with --limit"
            )

    def bad(self, row: Row, problem: object) -> None:
        where = f"line {row.line}: {problem}: {row.text[:80]!r}"
        if not self._skip_bad_rows:
            raise InputError(f"{self.label}, {where}; correct it, or use --skip-bad-rows")
        self.skipped_rows += 1
        self._first_bad_row = self._first_bad_row or where

    def check_not_empty(self) -> None:
        if not self.spool.requests:
            why = f" but bad ones, first at {self._first_bad_row}" if self.skipped_rows else ""
            raise InputError(f"{self.label} has no requests{why}; give at least one")

    def trace(self, offered: Iterable[str] = ()) -> Trace:
        """What was gathered. `offered` gives the starting order if it has all the nodes."""
        if self.skipped_rows:
            rows = "bad row" if self.skipped_rows == 1 else "bad rows, first"
            self.notes.append(f"skipped {self.skipped_rows:,} {rows} at {self._first_bad_row}")
        if self._declared:
            nodes = self.names
        elif set(self.names) <= set(offered := list(offered)):
            nodes = offered
            self.notes.append(f"its comment declares {len(nodes):,} nodes in starting order")
        else:
            nodes = natural_order(set(self.names))
        return Trace(
            self.label,
            list(nodes),
            self.spool.requests,
            partial(self.spool.batches, self.names),
            self.notes,
            skipped_rows=self.skipped_rows,
        )

    def review_names(self) -> None:
        """Undo the formatting of numbered nodes, and point out names that look like accidents."""
        others = [name for name in self.names if not (name.isascii() and name.isdecimal())]
        plain = {name: digits for name in others if (digits := whole_number_in(name))}
        twins = [name for name, digits in plain.items() if digits in self._number_of_name]
        # 7 and 7.0 become one node only if the second is the file's usual way to write numbers.
        usual = len(plain) > max(2, len(self.names) / 2)
        distinct = not twins and len(set(plain.values())) == len(plain)
        if plain and len(plain) == len(others) and (usual or distinct):
            self.notes.append(f"read names such as {others[0]!r} as whole numbers")
            self.names[:] = [plain.get(name, name) for name in self.names]
        elif twins:
            self.notes.append(f"{plain[twins[0]]!r} and {twins[0]!r} are different nodes")
        elif others and all(map(_POINTED_THOUSANDS.fullmatch, others)):
            self.notes.append(f"names such as {others[0]!r} are text; drop any thousands separator")
        elif 0 < len(others) <= min(3, len(self.names) // 3):
            listed = ", ".join(repr(name[:40]) for name in others)
            self.notes.append(f"every node is a number except {listed}; is that meant?")
