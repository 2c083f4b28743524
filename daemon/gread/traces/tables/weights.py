"""Whether a table is a demand matrix, and which column holds its weights."""

from collections.abc import Sequence

from gread.traces.cells import headers
from gread.traces.cells.column_guessing import Column, kind_of, number_in
from gread.traces.cells.rows import Row
from gread.traces.tables.layout import TableLayout

_WIDEST_UNNAMED = 5  # Two nodes, a weight, an index, and an empty margin.
# How far rounding may take the sum from 1. Weights in an unusual place must be more convincing.
_SLACK, _LITTLE_SLACK = 0.02, 0.001


def weight_column(layout: TableLayout, *, whole: bool, asked: bool) -> int | None:
    """The column that makes the table a matrix. `asked` says that the user wants to sample."""
    if layout.width < 3:
        return None
    rows = [row for row in layout.rows if row.width == layout.width]
    pairs_once = len(
        {(row.cell(layout.source), row.cell(layout.destination)) for row in rows}
    ) == len(rows)
    named = headers.probability_column(layout.names)
    if named is not None and (pairs_once or layout.width == 3):
        return named
    at = _only_other_column(layout, rows)
    if at is None:
        at = next((at for at, name in enumerate(layout.names) if headers.is_weight(name)), None)
        if at is None or at in layout.ends or not pairs_once:
            return None
        if whole and _are_probabilities(Column(rows, at).numbers, whole=True, slack=_LITTLE_SLACK):
            return at
        columns = layout.as_argument(*layout.ends, at)
        _note(layout, repr(layout.names[at]), columns)
        return None
    # pandas numbers the columns that have no names.
    if layout.header and not (headers.is_weight(layout.names[at]) or layout.names[at].isdecimal()):
        return None
    column = Column(rows, at)
    # Times can add up to 1 as well. They are sorted, and stand first or beside pairs that recur.
    is_sorted = column.numbers == sorted(column.numbers)
    is_no_clock = (pairs_once and at > max(layout.ends)) or (
        not is_sorted and (whole or pairs_once)
    )
    slack = _SLACK if at > max(layout.ends) else _LITTLE_SLACK
    if is_no_clock and _are_probabilities(column.numbers, whole=whole, slack=slack):
        return at
    if pairs_once and at > max(layout.ends) and _are_mistyped_probabilities(column, whole=whole):
        return at  # The reader then names the line.
    if not pairs_once or not column.numbers or column.rises or at < max(layout.ends):
        return None
    if not asked and (not column.may_be_nodes or (layout.header and layout.width > 3)):
        _note(layout, layout.column_name(at), "`requests`")
    return at if asked else None


def _note(layout: TableLayout, column: str, argument: str) -> None:
    layout.notes.append(
        f"each row was taken as one request; if {column} holds the weights of a demand matrix, "
        f"sample it with {argument}"
    )


def _only_other_column(layout: TableLayout, rows: Sequence[Row]) -> int | None:
    """The one beside the nodes, if the rest are empty or count the rows."""
    if layout.width > _WIDEST_UNNAMED:
        return None
    others = [at for at in range(layout.width) if at not in layout.ends]
    if len(others) > 1:
        cells = {at: [row.cell(at) for row in rows] for at in others}
        others = [at for at in others if any(cells[at])]
        if len(others) == 2 and others[0] < min(layout.ends) and _is_index(cells[others[0]]):
            del others[0]
    return others[0] if len(others) == 1 else None


def _is_index(cells: list[str]) -> bool:
    """Whether they number the rows, although some rows may have been dropped or moved since."""
    numbers = {
        number for number in map(number_in, cells) if number is not None and number.is_integer()
    }
    return len(numbers) == len(cells) and max(numbers) - min(numbers) < 3 * len(cells)


def _are_probabilities(shares: list[float], *, whole: bool, slack: float) -> bool:
    """Whether the numbers are a distribution, or the start of one rather than of a clock."""
    if not shares or not 0 <= min(shares) <= max(shares) < 1:
        return False
    if whole:
        return abs(sum(shares) - 1) <= slack
    return 0 < sum(shares) <= 1 + slack and (shares != sorted(shares) or shares[0] == shares[-1])


def _are_mistyped_probabilities(column: Column, *, whole: bool) -> bool:
    """Whether a few cells are no numbers, and could hold what the others lack to add up to 1."""
    numbers = [number_in(cell) for cell in column.cells if kind_of(cell)]
    shares = [number for number in numbers if number is not None]
    mistyped = len(numbers) - len(shares)
    if not 0 < mistyped < len(shares) or not 0 <= min(shares) <= max(shares) < 1:
        return False
    return whole and 0 < sum(shares) <= 1 + _SLACK
