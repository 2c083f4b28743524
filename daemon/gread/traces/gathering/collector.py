"""Gathering a trace: its names become numbers, and its requests go to a spool."""

import re
import sys
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import chain, islice
from operator import itemgetter

from gread import limits
from gread.errors import InputError
from gread.traces.cells.rows import SPREADSHEET_ERROR, Row
from gread.traces.cells.times import TIMES_OF_DAY
from gread.traces.fields import NO_SIZES, NO_TIMES, Field
from gread.traces.gathering.sampling import Weights
from gread.traces.gathering.spool import Spool
from gread.traces.gathering.timeline import NO_STEPS, Seconds, Steps, steps_in
from gread.traces.names import natural_order, tidy, whole_number_in
from gread.traces.refusal import RefusalError
from gread.traces.scratch import Tape
from gread.traces.trace import Trace, in_batches

_CORRECT = "correct the file, so that each row is a whole request"
_HALF_A_DAY = 12 * 3600
_SURROGATE = re.compile("[\ud800-\udfff]")


class BadRowError(Exception):
    """What is wrong with one row. Whoever catches it knows the line."""

    def __init__(self, problem: str, *remedies: str) -> None:
        super().__init__(problem)
        self.remedies = [*remedies, "leave such rows out with `skip_bad_rows=True`"]


class DoubtfulRowError(BadRowError):
    """A row that is probably no request."""

    def __init__(self, problem: str) -> None:
        super().__init__(problem)
        self.remedies.append("keep them with `format='table'`")


class NoRequestError(BadRowError):
    """A row that is certainly no request. Its text completes "skipped ...", for a note."""


def check_name(name: str) -> None:
    if not name:
        raise BadRowError("a node's name is empty")
    if len(name) > limits.NAME_CHARACTERS:
        raise BadRowError(
            f"a name is too long, as the limit is {limits.NAME_CHARACTERS:,} characters"
        )
    if not name.isascii() and _SURROGATE.search(name):
        raise BadRowError("a name is not valid Unicode")


def name_in_cell(cell: str) -> str:
    name = tidy(cell)
    if SPREADSHEET_ERROR.fullmatch(name):
        raise BadRowError(f"{name} is a spreadsheet's error, not a node")
    return name


def _values(what: str, field: Field, cells: Iterable[object]) -> list[int]:
    values = []
    for cell in cells:
        try:
            values.append(field.read(cell))
        except ValueError as problem:
            shown = f" {cell[:40]!r}" if isinstance(cell, str) and cell else ""
            raise BadRowError(f"its {what}{shown} {problem}") from None
    return values


class Collector:
    """Takes requests until its limit, or a matrix's weights, and keeps account of bad rows."""

    def __init__(
        self,
        label: str,
        *,
        limit: int | None = None,
        skip_bad_rows: bool = False,
        times: bool = False,
        sizes: bool = False,
    ) -> None:
        self.label = label
        self.name_in: Callable[[str], str] = name_in_cell
        self.names: list[str] = []
        self.order: list[str] | None = None  # The starting order, if the input gives one.
        self.notes: list[str] = []
        self.details: list[str] = []  # How the input was read, for `Trace.form`.
        self.spool = Spool(times=times, sizes=sizes)
        self.time_field, self.size_field = NO_TIMES, NO_SIZES
        self.reads_fields = times or sizes
        self.weights: Weights | None = None
        self.skipped_rows = 0
        self.arrivals = array("Q")
        self.unit = "line"
        self._declared = False
        self._limit = sys.maxsize if limit is None else limit
        self._skip_bad_rows = skip_bad_rows
        self._first_bad_row = ""
        self._remarks: dict[str, tuple[int, int]] = {}  # First line and count, by remark.
        self._number_of_name: dict[str, int] = {}
        self._number_of_cell: dict[str, int] = {}  # So that each spelling is checked only once.

    @property
    def room(self) -> int:
        """How many more requests the limit allows."""
        return self._limit - self.spool.requests

    @property
    def spellings(self) -> Mapping[str, int]:
        """Each cell that has been seen, with its place in `names`."""
        return self._number_of_cell

    @property
    def recorded_columns(self) -> list[tuple[int, ...]]:
        """Where a table has the time and the size, if either is wanted."""
        return [self.time_field.columns, self.size_field.columns] if self.reads_fields else []

    def declare(self, names: Iterable[str]) -> None:
        """Fix the nodes: each has a slot, and a row that names another is bad."""
        for name in names:
            self._number(name)
        self._declared = True

    def declare_count(self, count: int, *, first: int) -> None:
        if count > limits.MODEL_NODES:
            raise InputError(
                f"{self.label} declares {count:,} nodes, and the limit is {limits.MODEL_NODES:,}; "
                "give a smaller network"
            )
        self.declare(map(str, range(first, first + count)))

    def include(self, cell: str) -> None:
        """Give a node a slot, whether or not it has a request."""
        self._learn([cell])

    def offer(self, time: Field = NO_TIMES, size: Field = NO_SIZES) -> None:
        """Say where the input has its times and sizes, before its first request."""
        self.time_field, self.size_field = time, size
        for what, field, is_wanted in (
            ("times", time, self.spool.times),
            ("sizes", size, self.spool.sizes),
        ):
            if is_wanted and field.doubt:
                raise InputError(f"cannot take {what} from {self.label}: {field.doubt}")
            if is_wanted:
                self.notes.append(f"the {what} are {field}")

    def add(self, source: str, destination: str, time: object = "", size: object = "") -> None:
        if self.spool.requests >= self._limit:
            return
        # Most formats come here for each request, so known names take the shortest way.
        one, other = self._number_of_cell.get(source), self._number_of_cell.get(destination)
        if one is None or other is None or self.reads_fields:
            self.add_many((source, destination), [time], [size])
        else:
            self.spool.add((one, other))

    def add_many(
        self, ends: Sequence[str], times: Iterable[object] = (), sizes: Iterable[object] = ()
    ) -> None:
        """Take all of these requests, or none. There must be room for them."""
        nanoseconds = _values("time", self.time_field, times) if self.spool.times else ()
        byte_counts = _values("size", self.size_field, sizes) if self.spool.sizes else ()
        self.spool.add(self.numbers(ends), nanoseconds, byte_counts)

    def weigh(self, source: str, destination: str, weight: float | None) -> None:
        """Add a pair of a demand matrix."""
        if weight is None or not 0 <= weight <= sys.float_info.max:
            raise BadRowError("its weight is not a number of at least 0")
        numbers = self.numbers((source, destination))
        if self.weights is None:
            self.weights = Weights(self.label)
        self.weights.add(numbers, weight)

    def each(self, rows: Iterable[Row], read: Callable[[Row], object]) -> int:
        """Read the rows up to the limit, and count them. `read` may raise `BadRowError`."""
        count = 0
        for row in rows:
            count += 1
            try:
                read(row)
            except BadRowError as problem:
                self.bad(row, problem)
            if not self.room:
                break
        return count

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
        name = self.name_in(cell)
        check_name(name)
        if not self._declared or name in self._number_of_name:
            return name
        if (digits := whole_number_in(name)) and digits in self._number_of_name:
            return digits
        raise BadRowError(f"node {name!r} is not among those that the file declares")

    def _learn(self, cells: Iterable[str]) -> None:
        for cell, name in self.check(cells).items():
            self._number_of_cell[cell] = self._number(name)

    def _number(self, name: str) -> int:
        number = self._number_of_name.setdefault(name, len(self.names))
        if number == len(self.names):
            self.names.append(name)
            if number == limits.MODEL_NODES:
                raise InputError(
                    f"{self.label} has more than the limit of {limits.MODEL_NODES:,} nodes; "
                    "check that its columns hold nodes, or take a prefix with `limit`"
                )
        return number

    def drop_first_request(self) -> None:
        """Take back a first row that has turned out to be no request, and its nodes with it."""
        self.spool.flush()
        requests = chain.from_iterable(self.spool.batches(self.names))
        self.names, self.spool, self._number_of_name = [], Spool(), {}
        self._number_of_cell.clear()
        for batch in in_batches(islice(requests, 1, None)):
            self.spool.add([self._number(name) for request in batch for name in request])

    def use_labels(self, labels: Mapping[str, str]) -> None:
        """Call the nodes by their labels, if each has one of its own."""
        names = [tidy(labels.get(name, "")) for name in self.names]
        usable = all(0 < len(name) <= limits.NAME_CHARACTERS for name in names)
        if usable and len(set(names)) == len(names):
            self.names[:] = names
        elif labels:
            self.notes.append("the nodes are named by their ids, as labels are missing or repeat")

    def bad(self, row: Row, problem: BadRowError) -> None:
        if isinstance(problem, NoRequestError):
            self.remark(f"skipped {problem}", row.line)
            return
        shown = f": {row.text[:80]!r}" if row.text else ""
        where = f"{self.unit} {row.line}: {problem}{shown}"
        if not self._skip_bad_rows:
            raise RefusalError(f"{self.label}, {where}", problem.remedies, _CORRECT)
        self.skipped_rows += 1
        self._first_bad_row = self._first_bad_row or where

    def remark(self, text: str, line: int) -> None:
        """Count a row towards one note about all of its kind."""
        first, count = self._remarks.get(text, (line, 0))
        self._remarks[text] = first, count + 1

    def compare_count(self, announced: int | None, found: int, what: str) -> None:
        if self.room and announced not in (None, found):
            self.notes.append(f"it announces {announced:,} {what} but has {found:,}")

    def trace(self) -> Trace:
        """What was gathered. A matrix has its nodes, and no requests yet."""
        remarks = [
            f"{text} ({count:,}, from {self.unit} {line})"
            for text, (line, count) in self._remarks.items()
        ]
        if not self.spool.requests and not self.weights:
            why = f" but bad ones, first at {self._first_bad_row}" if self.skipped_rows else ""
            why = why or "".join(f": {remark}" for remark in remarks[:1])
            raise InputError(f"{self.label} has no requests{why}; give at least one")
        if self.skipped_rows:
            rows = "bad row" if self.skipped_rows == 1 else "bad rows, first"
            remarks.append(f"skipped {self.skipped_rows:,} {rows} at {self._first_bad_row}")
        self.spool.flush()
        steps = self._put_in_time_order(self.spool.times) if self.spool.times else NO_STEPS
        return Trace(
            self.label,
            self.order or natural_order(set(self.names)),
            self.spool.requests,
            partial(self.spool.batches, self.names),
            [*self.notes, *remarks],
            skipped_rows=self.skipped_rows,
            arrivals=self.arrivals,
            times=Seconds(self.spool.times) if self.spool.times else None,
            sizes=self.spool.sizes,
            span_seconds=steps.total_seconds,
            longest_gap_seconds=steps.longest_seconds,
            time_field=self.time_field,
            size_field=self.size_field,
        )

    def _put_in_time_order(self, times: Tape) -> Steps:
        steps = steps_in(times)
        if not steps.backwards:
            return steps
        if self.time_field.unit == TIMES_OF_DAY and steps.furthest_back_seconds > _HALF_A_DAY:
            raise InputError(
                f"the times of day in {self.label} seem to pass midnight; add a column of dates"
            )
        self.notes.append(
            f"sorted the requests by time, which runs backwards at {steps.backwards:,} of them, "
            f"by up to {steps.furthest_back_seconds:,.6g} s"
        )
        self.spool, places = self.spool.by_time()
        if self.arrivals:
            self.arrivals = array("Q", (self.arrivals[place] for place in places))
        return steps_in(self.spool.times or times)
