"""Parquet, a batch of rows at a time."""

import io
from collections.abc import Iterator
from typing import Any

from gread.traces.decoding.extras import library
from gread.traces.decoding.unpacking import Content, damaged
from gread.traces.source import ConvertedTable
from gread.traces.trace import BATCH_REQUESTS


def recognises(content: Content) -> bool:
    return content.head.startswith(b"PAR1\x15")


def cells_of(content: Content) -> ConvertedTable:
    return ConvertedTable("Parquet", _chunks(content), has_header=True)


def _chunks(content: Content) -> Iterator[bytes]:
    arrow, parquet, csv = (
        library(module, f"{content.label} is a Parquet file")
        for module in ("pyarrow", "pyarrow.parquet", "pyarrow.csv")
    )
    try:
        file = parquet.ParquetFile(content.file(), buffer_size=1 << 16, pre_buffer=False)
        # pandas stores a frame's index last, but a matrix has the labels of its rows first.
        index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
        batches = file.iter_batches(BATCH_REQUESTS, use_threads=False)
        for number, batch in enumerate(batches):
            table = arrow.Table.from_batches([batch]).flatten()
            names = table.column_names
            places = sorted(range(len(names)), key=lambda at: names[at] not in index)
            if len(names) != file.metadata.num_rows + 1:
                places.sort()
            columns = [_as_text(arrow, table.column(at)) for at in places]
            text = io.BytesIO()
            options = csv.WriteOptions(include_header=number == 0)
            csv.write_csv(arrow.table(columns, [names[at] for at in places]), text, options)
            yield text.getvalue()
    except (arrow.ArrowException, OSError, ValueError) as error:
        raise damaged(content.label, error) from None


def _as_text(arrow: Any, column: Any) -> Any:
    """A column that CSV can hold. One of lists or raw bytes names no nodes, and becomes empty."""
    if arrow.types.is_integer(column.type):
        return column
    try:
        if arrow.types.is_floating(column.type):
            return column.cast(arrow.int64())  # A missing value turns pandas' integers to floats.
    except arrow.ArrowException:
        pass
    try:
        return column.cast(arrow.string())
    except arrow.ArrowException:
        return arrow.nulls(len(column), arrow.string())
