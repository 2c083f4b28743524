"""pandas and polars frames, known by their methods so that neither library is imported."""

import csv
import io
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, Protocol, TypeGuard

from gread import limits
from gread.traces.source import ConvertedTable
from gread.traces.trace import BATCH_REQUESTS

_LONGEST_CELL = 2 * limits.NAME_CHARACTERS  # Enough to show that it is no name.


class DataFrame(Protocol):
    @property
    def columns(self) -> Any: ...
    @property
    def dtypes(self) -> Any: ...


def is_frame(value: object) -> TypeGuard[DataFrame]:
    return any(hasattr(type(value), name) for name in ("itertuples", "iter_rows", "collect_schema"))


def cells_of(frame: Any) -> ConvertedTable:
    if hasattr(type(frame), "itertuples"):
        names, rows = _pandas(frame)
    else:
        frame = frame.lazy().collect()
        names, rows = frame.columns, frame.iter_rows()
    if names == list(range(len(names))):
        return ConvertedTable("a frame", as_csv(rows))  # Those are pandas' numbers, not names.
    return ConvertedTable("a frame", as_csv(chain([names], rows)), has_header=True)


def _pandas(frame: Any) -> tuple[list[Any], Iterable[Iterable[Any]]]:
    names = list(frame.columns)
    if frame.index.nlevels > 1:
        frame = frame.reset_index(allow_duplicates=True)  # As after grouping by both nodes.
        names = list(frame.columns)
    elif names != list(range(len(names))) and frame.index.isin(names).sum() > 1:
        frame = frame.reset_index(allow_duplicates=True)  # The labels of a matrix's rows.
        names = [frame.columns[0], *names]
    rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    return names, rows


def as_csv(rows: Iterable[Iterable[Any]]) -> Iterator[bytes]:
    """Text is quoted, so that no name passes for a comment."""
    remaining = iter(rows)
    while batch := [list(map(_cell, row)) for row in islice(remaining, BATCH_REQUESTS)]:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).writerows(batch)
        yield text.getvalue().encode(errors="surrogatepass")


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return int(value) if value.is_integer() else value if value == value else ""
    if isinstance(value, str):
        return value[:_LONGEST_CELL]
    return "" if value is None else value
