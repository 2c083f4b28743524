"""Text that is no table of requests, although it can be split into cells."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import chain

from gread.traces.cells.column_guessing import Column, Kind, kind_of, usual_kind
from gread.traces.cells.rows import Row, usual_width
from gread.traces.cells.sample import Sample
from gread.traces.refusal import EXPORT, RefusalError

_ROWS_LOOKED_AT = 500
_LINE_CHARACTERS_LOOKED_AT = 300

_STATEMENT_END = re.compile(r"([;{}(\[]|\):|\*/)\s*(//.*)?$")
_CODE = re.compile(
    r"\s*(import|from \S+ import|def|class|return|include|package|function|if|for|echo|set|export|"
    r"SELECT|CREATE|INSERT|/\*|\$\w+)[ (]|"
    r".*[\w\])] (:=|[-+=!]?=) \S|"  # An assignment or a comparison.
    r"\s*[\w.]+\([^()]*[,'\"].*\)\s*$"  # A call with arguments.
)
_INSTRUCTION = re.compile(
    r"(?i)\s*(mov|add|sub|mul|xor|and|cmp|lea|test|ldr|str|lw|sw|li)[a-z]?[ \t]+[^\s,]+,"
)
_ASSIGNED_CALL = re.compile(r"\s*[\w.]+ ?= ?[\w.]+\(")
_COMMON_WORDS = re.compile(r"(?i)\b(the|of|and|to|is|in|that|for|this|with|are|be|has|it|or)\b")
_FIELD = re.compile(r"""\s*(?:- )?["']?([^\W\d][\w .()/-]{0,40}?)["']?\s*(?:=|:(?:\s|$))""")
_SETTING = re.compile(r"[A-Za-z]+(_[A-Za-z]{2,})+")
_SOURCE_FIELD = re.compile(r"(?i)src|source|from\b|sender")
_DESTINATION_FIELD = re.compile(r"(?i)dst|dest|target|to\b|receiver")
_NEIGHBOURS_TO_PAIRS = (
    "tr ',;:\\r' '    ' < FILE | "
    "awk '!/^[#%]/ {for (i = 2; i <= NF; i++) print $1, $i}' | gread run -"
)


def refuse_other_text(sample: Sample, rows: Sequence[Row]) -> None:
    """`rows` are those that would be the table's."""
    lines, rows = sample.rows[:_ROWS_LOOKED_AT], rows[:_ROWS_LOOKED_AT]
    looks = _kind_of_text(lines, rows) or _kind_of_table(lines, rows)
    if looks := looks or _nodes_then_edges(sample):
        raise RefusalError(
            f"{sample.label} is no table of requests: it looks like {looks}", shown=sample.shown()
        )


def refuse_uneven_rows(sample: Sample, rows: Sequence[Row], width: int) -> None:
    """Skipping bad rows is no remedy where a good part of the file would go."""
    least = max(width, 2)
    # What passed for a title is a row too if it has a name that the others have.
    names = {cell for row in rows for cell in row.cells if not cell.isdecimal()}
    # And a few words below many titles are no table.
    is_top_heavy = len(sample.rows) > 2 * len(rows) and not _begin_with_figures(rows)
    rows = [
        row
        for row in sample.rows
        if is_top_heavy or row.line >= rows[0].line or {*row.cells} & names
    ]
    widths = [row.width for row in rows if not row.cell(least).startswith("#")]
    has_bad_rows = any(cells < 2 or cells > least for cells in widths)
    is_ragged = has_bad_rows and (len(set(widths)) > 2 or width < 2 < max(widths))
    if not is_ragged or 4 * sum(cells != width for cells in widths) < len(rows):
        return
    conversion = (
        f"if each lists a node and then its neighbours, convert it with `{_NEIGHBOURS_TO_PAIRS}`"
    )
    raise RefusalError(
        f"{sample.label} is no table of requests: its rows have from {min(widths)} to "
        f"{max(widths)} cells",
        otherwise=conversion if _list_neighbours(rows) else EXPORT,
        shown=sample.shown(),
    )


def is_even(rows: Sequence[Row]) -> bool:
    """Whether nearly all have as many cells, be it with empty ones at their end or without."""
    counts = Counter(row.width for row in rows), Counter(len(row.cells) for row in rows)
    return usual_width(rows) > 1 and any(max(c.values()) >= 0.8 * len(rows) for c in counts)


def _list_neighbours(rows: Sequence[Row]) -> bool:
    """Whether each row begins with a node of its own, and goes on with nodes of that kind."""
    lists = [re.sub("[,;:]", " ", row.text).split() for row in rows]
    nodes = [names[0] for names in lists if names]
    neighbours = {name for names in lists for name in names[1:]}
    are_numbered = all(map(str.isdecimal, [*nodes, *neighbours]))
    are_known = 2 * len(neighbours & {*nodes}) >= min(len(neighbours), len(nodes))
    return len({*nodes}) == len(nodes) and (are_numbered or are_known)


def _kind_of_text(lines: Sequence[Row], rows: Sequence[Row]) -> str:
    texts = [row.text[:_LINE_CHARACTERS_LOOKED_AT] for row in lines]
    # A column of a wide table may hold anything.
    is_wide_table = (
        2 * len(rows) > max(len(lines), 2) and is_even(rows) and len(rows[len(rows) // 2].cells) > 2
    )
    if is_wide_table and _begin_with_figures(rows):
        return ""
    if 2 * sum(bool(_INSTRUCTION.match(text)) for text in texts) > len(lines) > 1:
        return "source code"
    statements = sum(map(_ends_like_a_statement, lines))
    if 2 * statements > len(lines) and not (is_wide_table and "{" in lines[-1].text):
        return "source code"
    calls = sum(bool(_ASSIGNED_CALL.match(text)) for text in texts)
    if looks := _kind_of_fields(texts):
        return "source code" if 2 * calls > len(lines) else looks
    if is_wide_table:
        return ""
    code = sum(
        bool(_CODE.match(text)) or _ends_like_a_statement(row)
        for text, row in zip(texts, lines, strict=True)
    )
    if 3 * code > len(lines) and code > 1:
        return "source code"
    names = Counter(row.cell(column) for row in rows for column in (0, 1))
    # Names of places and firms have several words too, but they recur or have capitals.
    is_table = is_even(rows) and (2 * len(names) <= names.total() or all(map(str.isdecimal, names)))
    sentences = sum(map(_is_sentence, texts))
    return "prose, in sentences" if 5 * sentences > 2 * len(lines) and not is_table else ""


def _begin_with_figures(rows: Sequence[Row]) -> bool:
    kinds = [usual_kind([row.cell(column) for row in rows]) for column in range(3)]
    return sum(kind in (Kind.NUMBER, Kind.ADDRESS) for kind in kinds) > 1


def _ends_like_a_statement(row: Row) -> bool:
    is_padded = row.width > 1 and ";" not in "".join(row.cells)  # With separators.
    return not is_padded and bool(_STATEMENT_END.search(row.text[-_LINE_CHARACTERS_LOOKED_AT:]))


def _is_sentence(text: str) -> bool:
    words = text.split()
    is_wordy = sum(word.strip(".,").isalpha() and word.islower() for word in words) > 3
    return is_wordy and bool(_COMMON_WORDS.search(text))


def _kind_of_fields(texts: Sequence[str]) -> str:
    """Lines like `mode: fast` or `src addr = 10.0.0.1`, each with a single field."""
    fields = [field for text in texts if (field := _FIELD.match(text)) and text.count("=") < 2]
    keys = Counter(field[1] for field in fields)
    values = [field.string[field.end() :].replace(",", " ").split() for field in fields]
    # In `a: b c`, the keys are nodes with their neighbours.
    are_known = 2 * len(keys.keys() & {*chain(*values)}) >= len(keys)
    are_nodes = are_known and any(len(words) > 1 for words in values)
    if 5 * len(fields) < 3 * len(texts) or are_nodes:
        return ""
    is_dump = 2 * sum(count > 1 for count in keys.values()) > len(keys) or _name_both_ends(keys)
    return "a dump with one field on each line" if is_dump else "settings"


def _name_both_ends(keys: Collection[str]) -> bool:
    return all(any(map(end.match, keys)) for end in (_SOURCE_FIELD, _DESTINATION_FIELD))


def _kind_of_table(lines: Sequence[Row], rows: Sequence[Row]) -> str:
    width = usual_width(rows)
    even = [row for row in rows if row.width == width]
    first, second, last = (Column(even, at) for at in (0, 1, max(width - 1, 0)))
    if width <= 3 and _is_distribution(first, last):
        return "a distribution of sizes"
    if width == 2 and _are_settings(first, second):
        return "settings"
    if _name_both_ends([cell.partition("=")[0] for cell in rows[0].cells if "=" in cell]):
        return "a log whose fields are written as key=value"
    if width == 2 and first.recurs and _name_both_ends(first.values - second.values):
        return "a dump with one field on each line"
    # If the other kinds of row all stand at the top, they are skipped as titles.
    is_mixed = len({len(row.cells) for row in rows}) > 1
    has_marks = is_mixed and any(_marks_kinds_of_row(lines, column) for column in range(3))
    if has_marks or (width > 5 and _are_ns2_events(first.values)):
        return "a log of events, with several kinds of row"
    return ""


def _nodes_then_edges(sample: Sample) -> str:
    """The Trivial Graph Format has nodes with their labels, then a lone #, then edges."""
    rule = next((row.line for row in reversed(sample.comments) if row.text.strip() == "#"), 0)
    above = [row for row in sample.rows if row.line < rule]
    below = sample.rows[len(above) :]
    nodes = {row.cell(0) for row in above}
    are_labelled = len(nodes) == len(above) > 1 and not any(row.cell(1) in nodes for row in above)
    are_edges = below and all({row.cell(0), row.cell(1)} <= nodes for row in below)
    return (
        "a list of nodes above a list of edges"
        if are_labelled and are_edges and above[0].width > 1
        else ""
    )


def _are_settings(keys: Column, values: Column) -> bool:
    """Whether the rows are like `CC_MODE 3`, with each key once."""
    rows = len(keys.cells)
    are_keys = 2 * sum(bool(_SETTING.fullmatch(cell)) for cell in keys.cells) > rows
    has_numbers = 4 * sum(kind_of(cell) == Kind.NUMBER for cell in values.cells) > rows
    return are_keys and has_numbers and len(keys.values - values.values) == rows > 3


def _is_distribution(sizes: Column, shares: Column) -> bool:
    """Whether it is the CDF of flow sizes that simulators keep beside their flows."""
    if len(sizes.numbers) < 4 or shares.is_constant or shares.numbers[-1:] not in ([1], [100]):
        return False
    is_sorted = all(column.numbers == sorted(column.numbers) for column in (sizes, shares))
    return is_sorted and sizes.numbers[-1] > max(1000, 10 * sizes.numbers[0])


def _are_ns2_events(marks: set[str]) -> bool:
    """ns-2 writes a packet again as it is sent, joins a queue, leaves it and is received."""
    return "r" in marks and bool(marks & {"+", "s"}) and len(marks) < 8


def _marks_kinds_of_row(rows: Sequence[Row], column: int) -> bool:
    """Whether a few marks recur in the column, and each goes with a width of its own."""
    widths: defaultdict[str, list[int]] = defaultdict(list)
    for row in rows:
        widths[row.cell(column)].append(row.width)
    recurring = [found for mark, found in widths.items() if mark and len(found) > 1]
    usual = [Counter(found).most_common(1)[0] for found in recurring]
    explained = sum(count for _, count in usual)
    # Rows that only add a cell, such as a weight, leave the marks among the nodes.
    others = {row.cell(at) for row in rows for at in (0, 1) if at != column}
    are_marks = usual_kind(list(widths)) == Kind.TEXT and not others & {*widths}
    return (
        len(widths) <= 20
        and len({width for width, _ in usual}) > 1
        and explained >= 0.7 * len(rows)
        and all(len({*found}) == 1 or are_marks for found in recurring)
        and (are_marks or (column == 0 and usual_width(rows) > 4))
    )
