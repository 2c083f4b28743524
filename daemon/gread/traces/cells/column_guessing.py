"""What a table's first rows show about it when no header says so."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from enum import Enum
from functools import lru_cache
from itertools import pairwise

from gread.traces.cells.rows import Row
from gread.traces.names import whole_number_in

_NUMBER = re.compile(r"[-+]?([0-9]++[.,]?[0-9]*+|[.,][0-9]++)([eE][-+]?[0-9]++)?( ?%)?")
_TIME = re.compile(
    r"\[?(\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d\d|\d\d?\.\d\d?\.\d{4}|\d\d?:\d\d(:\d\d)?([.,]\d+)?\]?$)"
)
_ADDRESS = re.compile(r"(\d{1,3}\.){3}\d{1,3}(:\d+)?|(?=.*::|([^:]*:){5})[0-9a-fA-F:]{2,39}")
_MAC_ADDRESS = re.compile(r"(\w\w:){5}\w\w")
_COUNT = re.compile(r"[0-9]{1,15}")
_MISSING = re.compile(r"(?i)n/?a|<na>|null|nan|none|nil|undefined|unknown|\\n|--?|[–—?]|\(\?\)")
_ARROWS = {"->", "-->", "=>", "→", ">", "--", "<->"}
_MACHINE = re.compile(
    r"(?i)(server|srv|client|host|node|hub|gateway|gw|router|switch|sw|tor|spine|leaf|core|root|"
    r"master|leader|primary|worker|controller|coordinator|broker|proxy|lb|cache|db|storage|sink|"
    r"ps|cent(er|re)|cloud|internet|localhost|broadcast)([-_.]?\d+|[-_.][a-z])?"
)
_DIGIT = re.compile(r"\d")
_EPOCH_SECONDS = 1e9
_MOST_COLUMNS = 64
_ENOUGH_ROWS = 20  # With fewer, columns can look alike by chance.


def number_in(cell: str) -> float | None:
    """The cell's value, with a decimal point or a decimal comma, or None if it has none."""
    if not _NUMBER.fullmatch(cell):
        return None
    value = float(cell.rstrip("%").replace(",", ".")) / (100 if cell.endswith("%") else 1)
    return value if math.isfinite(value) else None


def counts_in(row: Row) -> list[int]:
    """The row's cells as counts, or nothing unless all of them are."""
    # Counts may be typed with spaces above a table that has commas.
    cells = row.cell(0).split() if row.width == 1 else list(map(row.cell, range(row.width)))
    return list(map(int, cells)) if all(map(_COUNT.fullmatch, cells)) else []


class Kind(Enum):
    NUMBER = "numbers"
    ADDRESS = "addresses"
    TIME = "times"
    TEXT = "words"


def is_missing(cell: str) -> bool:
    """Whether it is one of the ways in which programs write that they have no value."""
    return bool(_MISSING.fullmatch(cell))


def names_a_machine(cell: str) -> bool:
    """Whether it is like `server` or `gw2`, which may be a node beside names of any kind."""
    return bool(_MACHINE.fullmatch(cell))


@lru_cache(maxsize=1 << 13)
def kind_of(cell: str) -> Kind | None:
    """None for a cell that is empty or missing."""
    if not cell or is_missing(cell):
        return None
    if cell.isdecimal() or _NUMBER.fullmatch(cell) or whole_number_in(cell):
        return Kind.NUMBER
    if _is_address(cell):
        return Kind.ADDRESS
    return Kind.TIME if _TIME.match(cell) else Kind.TEXT


def usual_kind(cells: Sequence[str]) -> Kind | None:
    """The kind of most of the cells that have one. A mixture is text."""
    kinds = Counter(filter(None, map(kind_of, cells)))
    for kind, count in kinds.most_common(1):
        return kind if count >= 0.75 * kinds.total() else Kind.TEXT
    return None


def why_no_nodes(rows: Sequence[Row], pair: tuple[int, int]) -> str:
    """What shows that two columns are not the ends of requests, if anything does."""
    one, other = (Column(rows, at) for at in pair)
    kinds = [usual_kind(column.cells) for column in (one, other)]
    # Addresses go with host names, and a name in both columns shows that they belong together.
    may_differ = not {Kind.NUMBER, Kind.TIME} & {*kinds} or one.values & other.values
    if kinds[0] and kinds[1] and kinds[0] != kinds[1] and not (may_differ or _serve(one, other)):
        return f"one holds {kinds[0].value} and the other {kinds[1].value}"
    fractions = [c for c in (one, other) if not all(number.is_integer() for number in c.numbers)]
    if len(fractions) == 1 or (fractions and not one.values & other.values):
        return "they hold fractions, as measurements do"
    is_clock = one.rises and one.numbers[0] > _EPOCH_SECONDS
    if is_clock and other.numbers and max(other.numbers) < _EPOCH_SECONDS / 10:
        return "the first holds times"
    if _holds_records(one) != _holds_records(other):  # In both, they may be coordinates.
        return "one holds whole records, with spaces between their fields"
    return ""


def _serve(one: "Column", other: "Column") -> bool:
    """Whether numbered nodes call machines, or one calls them. `host7 12` may be a load."""
    if one.numbers:
        return all(map(names_a_machine, other.values))
    return bool(other.numbers) and one.is_constant and names_a_machine(one.cells[0])


def _holds_records(column: "Column") -> bool:
    figures = (sum(kind_of(w) != Kind.TEXT for w in cell.split()[:20]) for cell in column.cells)
    return 2 * sum(count > 4 for count in figures) > len(column.cells)


def are_measurements(rows: Sequence[Row], width: int) -> bool:
    """Whether nearly every column holds fractions or a constant, so that no two can be nodes."""
    columns = [Column(rows, at) for at in range(min(width, _MOST_COLUMNS))]
    candidates = sum(column.may_be_nodes and not column.is_constant for column in columns)
    return width > 3 and candidates < 2 and sum(not c.may_be_nodes for c in columns) > 2


class Column:
    """The values of one column in the first rows."""

    def __init__(self, rows: Sequence[Row], column: int) -> None:
        self.cells = [row.cell(column) for row in rows]
        filled = [cell for cell in self.cells if cell]
        counts = Counter(filled)  # Each value is looked at once.
        self.values = set(counts)

        def rows_with(test: Callable[[str], object]) -> int:
            return sum(count for value, count in counts.items() if test(value))

        number_of = {value: number_in(value) for value in counts}
        numbers = [number for number in map(number_of.get, filled) if number is not None]
        # A few cells of another kind are bad rows, and say nothing about the column.
        most = 0.8 * len(filled)
        self.numbers = numbers if len(numbers) > most else []
        self.is_address = not self.numbers and rows_with(_is_address) > 0.8 * rows_with(kind_of)
        is_time = not self.numbers and rows_with(_TIME.match) > most
        self.may_be_nodes = (
            2 * len(filled) > len(rows)
            and not is_time
            and not self.values <= _ARROWS
            and all(number.is_integer() for number in self.numbers)
        )
        self.has_points = bool(self.numbers) and all("." in cell for cell in filled)
        self.is_constant = len(self.values) == 1
        self.recurs = 2 * len(self.values) <= len(rows)
        self.rises = len(self.numbers) > 3 and all(a < b for a, b in pairwise(self.numbers))

    def meetings(self, other: "Column") -> int:
        """In how many rows the two columns are equal."""
        return sum(map(str.__eq__, self.cells, other.cells))

    def likeness(self, other: "Column") -> float:
        """From 0 to 1: how far the two columns seem to draw on the same nodes."""
        if self.meetings(other) > 0.9 * len(self.cells):
            return 0  # A copy, such as a time that equals the index.
        shared = len(self.values & other.values) / len(self.values | other.values)
        if self.numbers and other.numbers:
            # Among many nodes few recur in the first rows, but their range still shows.
            lows = sorted([min(self.numbers), min(other.numbers)])
            highs = sorted([max(self.numbers), max(other.numbers)])
            return (shared + max(0, highs[0] - lows[1] + 1) / (highs[1] - lows[0] + 1)) / 2
        both_text = not self.numbers and not other.numbers
        both_constant = self.is_constant and other.is_constant
        return (1 + shared) / 2 if both_text and not both_constant else shared

    def describes(self, other: "Column") -> bool:
        """Whether each of the other's values has one value here, as a person has one role."""
        pairs = set(zip(other.cells, self.cells, strict=True))
        return len(self.values) < len(other.values) == len(pairs) <= len(self.cells) / 2


def columns_of_names(rows: Sequence[Row], width: int) -> dict[int, Column]:
    """The columns that may hold nodes. Addresses win over the ports and numbers beside them."""
    columns = {
        at: c for at in range(min(width, _MOST_COLUMNS)) if (c := Column(rows, at)).may_be_nodes
    }
    addresses = {at: column for at, column in columns.items() if column.is_address}
    of_ip = {at: c for at, c in addresses.items() if any(map(is_ip_address, c.values))}
    # A third address that never changes is the router's, unless the rows are too few to tell.
    changing = {at: column for at, column in of_ip.items() if not column.is_constant}
    if len(rows) < _ENOUGH_ROWS and not any(
        a.values & b.values for a, b in pairwise(changing.values())
    ):
        changing = {}
    return next((found for found in (changing, of_ip, addresses) if len(found) > 1), columns)


def guess_node_columns(rows: Sequence[Row], width: int) -> tuple[int, int] | None:
    """The two columns that hold the nodes, or None if the data leaves doubt."""
    if width == 2:
        return 0, 1
    if _is_square_matrix(rows, width):
        return None
    columns = columns_of_names(rows, width)
    if len(columns) == 2:
        (source, one), (destination, other) = columns.items()
        # A clock beside one column of nodes is what is left when the other is lost.
        lost = one.rises and not other.rises and not one.likeness(other)
        idle = one.values == other.values and one.is_constant
        return None if lost or idle else (source, destination)
    if width == 3 and [c.has_points for c in columns.values()] == [False, False, True]:
        # Whole weights, as in `1 2 3.0`, unless the first column is an index.
        return None if columns[0].rises and not columns[1].rises else (0, 1)

    pair = _likeliest_pair(columns, width, 0.25 if len(rows) >= _ENOUGH_ROWS else 0.4)
    # `0 leaf weight` is a star, although its leaves and weights may look alike.
    if pair and (before := columns.get(pair[0] - 1)) and before.is_constant:
        return None if columns[pair[0]].meetings(columns[pair[1]]) else pair
    return pair


def _likeliest_pair(columns: dict[int, Column], width: int, lead: float) -> tuple[int, int] | None:
    """The neighbouring columns that are more alike than any others by `lead`."""
    pairs = list(pairwise(columns))
    likeness = {
        (a, b): columns[a].likeness(columns[b])
        for a, b in pairs
        if not any(
            columns[a].describes(columns[c]) and columns[b].describes(columns[d])
            for c, d in pairs
            if d < a
        )
    }
    if winner := _clear_winner(likeness, lead):
        return winner
    # A rising column may be an index or a time, and a constant last one a weight.
    aside = {at for at, column in columns.items() if column.rises}
    aside |= {at for at in columns if at == width - 1 and columns[at].is_constant}
    if list(columns)[:3] == [0, 1, 2] and _is_slow_clock(columns[0], columns[1], columns[2]):
        aside.add(0)
    rest = {pair: score for pair, score in likeness.items() if aside.isdisjoint(pair)}
    winner = _clear_winner(rest, lead)
    if winner and rest[winner] + lead > max(likeness.values()):
        return winner
    # Clients and servers share no names, but after a clock they are all that is left.
    if list(columns) == [0, 1, 2] and aside == {0} and max(likeness.values()) < lead:
        return (1, 2) if columns[1].recurs and columns[2].recurs else None
    return None


def _is_slow_clock(first: Column, second: Column, third: Column) -> bool:
    """Whether a sorted first column is a time with ties, rather than sorted sources."""
    if not first.numbers or first.numbers != sorted(first.numbers):
        return False
    # A node seldom calls itself, while unrelated columns meet by chance.
    return first.numbers[0] > _EPOCH_SECONDS or (
        first.meetings(second) >= 5 and not second.meetings(third)
    )


def _clear_winner(scores: dict[tuple[int, int], float], lead: float) -> tuple[int, int] | None:
    best, second, *_ = [*sorted(scores.values(), reverse=True), 0, 0]
    return max(scores, key=scores.__getitem__) if best - second >= lead else None


def _is_square_matrix(rows: Sequence[Row], width: int) -> bool:
    """Whether it may be one. A column that rises is the clock or the index of a table."""
    if len(rows) != width or width > _MOST_COLUMNS:
        return False
    if all(number_in(row.cell(at)) == 0 for at, row in enumerate(rows)):
        return True
    columns = [Column(rows, at) for at in range(width)]
    return width > 3 and all(c.numbers and not c.rises and not c.is_constant for c in columns)


def looks_like_header(row: Row, below: Sequence[Row]) -> bool:
    """Whether the row holds words that never recur, over numbers, codes or names that all do."""
    cells = [row.cell(column) for column in range(row.width)]
    if cells == ["", *map(str, range(row.width - 1))]:
        # That is how pandas heads columns that have no names, and below it stands its index.
        return not below or bool(below[0].cell(0))
    if not below or any(cell and not re.search(r"[^\W\d]", cell) for cell in cells):
        return False
    if any(number_in(cell) is not None or _TIME.match(cell) for cell in cells):
        return False
    others = [other for other in below if other.cells != row.cells]
    if {cell.strip() for other in others for cell in other.cells} & set(filter(None, cells)):
        return False
    # Two names that are seen once, where every other recurs, are hardly nodes.
    seen = Counter(other.cell(column) for other in others for column in (0, 1))
    if row.width == 2 and len(others) >= 5 * _ENOUGH_ROWS and min(seen.values()) > 2:
        return True
    return any(
        _stands_out(cell, [other.cell(column) for other in others])
        for column, cell in enumerate(cells[:_MOST_COLUMNS])
        if cell
    )


def _stands_out(word: str, values: Sequence[str]) -> bool:
    """Whether it is a word over numbers or addresses, or has no digit over names like h1."""
    most = 0.8 * len(values)
    if sum(number_in(value) is not None or _is_address(value) for value in values) > most:
        return not _is_address(word)
    with_digits = sum(bool(_DIGIT.search(value)) for value in values)
    return len(values) >= _ENOUGH_ROWS and with_digits > most and not _DIGIT.search(word)


def _is_address(cell: str) -> bool:
    return len(cell) < 40 and bool(_ADDRESS.fullmatch(cell))


def is_ip_address(cell: str) -> bool:
    return _is_address(cell) and not _MAC_ADDRESS.fullmatch(cell)


def announces(counts: Sequence[int], nodes: int, requests: int) -> bool:
    """Whether two counts, in either order, are these requests and room for these nodes."""
    return any(m == requests and n >= nodes for n, m in (counts, counts[::-1]))


def looks_like_counts(row: Row, below: Sequence[Row], *, whole: bool) -> bool:
    """Whether the first row of a table of two columns gives its nodes and requests.

    `whole` says that `below` is the rest of the file.
    """
    counts = counts_in(row)
    names = {other.cell(column) for other in below for column in (0, 1)} - {""}
    if len(counts) != 2 or not names:
        return False
    largest = max((int(name) for name in names if _COUNT.fullmatch(name)), default=-1)
    nodes, requests = counts
    if whole and announces(counts, len(names), len(below)):
        # In a short file the match may be chance, so the names must agree too.
        agree = largest <= (nodes if requests == len(below) else requests)
        unseen = not names & {row.cell(0), row.cell(1)}
        return len(below) >= _ENOUGH_ROWS * 5 or unseen or (agree and requests == len(below))
    # The file is long or was cut, so the count of requests cannot be checked yet.
    if len(below) < 5 or max(largest, len(names)) > nodes or row.cell(1) in names:
        return False
    return requests > 2 * nodes or (not whole and requests >= len(below) and largest < nodes)
