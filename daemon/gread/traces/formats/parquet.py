"""Parquet, a batch of rows at a time."""

import io
import uuid
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from gread import limits
from gread.traces.decoding.extras import library
from gread.traces.decoding.unpacking import Content, damaged
from gread.traces.source import ConvertedTable
from gread.traces.trace import BATCH_REQUESTS

# A file of a few kilobytes can repeat a text of megabytes on every row.
_LONGEST_LOADED_BYTES = 16 * limits.NAME_CHARACTERS
_PROBED_ROWS = 8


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
        for number, table in enumerate(_File(arrow, parquet, content).tables()):
            text = io.BytesIO()
            csv.write_csv(table, text, csv.WriteOptions(include_header=number == 0))
            yield text.getvalue()
    except (arrow.ArrowException, OSError, ValueError) as error:
        raise damaged(content.label, error) from None


class _File:
    """Columns of lists or of long texts name no nodes. They keep their places, but are not read."""

    def __init__(self, arrow: Any, parquet: Any, content: Content) -> None:
        self._arrow = arrow
        stream = content.file()
        options = {"buffer_size": 1 << 16, "pre_buffer": False}
        self._file = parquet.ParquetFile(stream, **options)
        self._leaves = list(self._file.schema)
        texts = [leaf.path for leaf in self._leaves if leaf.physical_type == "BYTE_ARRAY"]
        # Through this one, the first row of a column comes with all of the column's dictionary.
        self._encoded = parquet.ParquetFile(
            stream, metadata=self._file.metadata, read_dictionary=texts, **options
        )
        self._names = _flat(
            arrow, arrow.Table.from_batches([], self._file.schema_arrow)
        ).column_names

    def tables(self) -> Iterator[Any]:
        """Batches of rows, with cells that CSV can hold."""
        names, places = self._names, list(range(len(self._names)))
        if len(names) == self._file.metadata.num_rows + 1:
            # pandas stores a frame's index last, but a matrix has the labels of its rows first.
            index = (self._file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
            places.sort(key=lambda at: names[at] not in index)
        for group in range(self._file.num_row_groups):
            for columns in self._batches(group):
                yield self._arrow.table(
                    [columns[at] for at in places], [names[at] for at in places]
                )

    def _batches(self, group: int) -> Iterator[list[Any]]:
        arrow, leaves = self._arrow, self._leaves
        too_long = "x" * (limits.NAME_CHARACTERS + 1)  # If it is chosen, the error has the cause.
        stand_ins = {
            leaf.path: too_long for at, leaf in enumerate(leaves) if self._is_long(group, at)
        }
        kept = [
            leaf.path
            for leaf in leaves
            if not leaf.max_repetition_level and leaf.path not in stand_ins
        ]
        uuids = {leaf.path for leaf in leaves if leaf.logical_type.type == "UUID"}
        chosen = kept if len(kept) < len(leaves) else None
        for batch in self._file.iter_batches(BATCH_REQUESTS, [group], chosen, use_threads=False):
            loaded = iter(_flat(arrow, arrow.Table.from_batches([batch])).columns)
            yield [
                _as_text(arrow, next(loaded), is_uuid=name in uuids)
                if chosen is None or name in chosen
                else arrow.repeat(stand_ins.get(name, ""), len(batch))
                for name in self._names
            ]

    def _is_long(self, group: int, column: int) -> bool:
        leaf, chunk = self._leaves[column], self._file.metadata.row_group(group).column(column)
        stored = chunk.total_uncompressed_size
        if leaf.max_repetition_level or stored <= _LONGEST_LOADED_BYTES:
            return False
        if max(stored / max(chunk.num_values, 1), leaf.length) > _LONGEST_LOADED_BYTES:
            return True
        if leaf.physical_type != "BYTE_ARRAY":
            return False
        file = self._encoded if chunk.has_dictionary_page else self._file
        for batch in file.iter_batches(_PROBED_ROWS, [group], [leaf.path], use_threads=False):
            values = _flat(self._arrow, self._arrow.Table.from_batches([batch])).column(0).chunk(0)
            values = getattr(values, "storage", values)
            return (
                _longest(self._arrow, getattr(values, "dictionary", values)) > _LONGEST_LOADED_BYTES
            )
        return False


def _longest(arrow: Any, values: Any) -> int:
    compute = import_module("pyarrow.compute")
    try:
        return compute.max(compute.binary_length(values)).as_py() or 0
    except arrow.ArrowException:
        return 0  # They are no text, but decimals.


def _flat(arrow: Any, table: Any) -> Any:
    while any(map(arrow.types.is_struct, table.schema.types)):
        table = table.flatten()
    return table


def _as_text(arrow: Any, column: Any, *, is_uuid: bool) -> Any:
    if arrow.types.is_integer(column.type):
        return column
    if is_uuid:
        cells = column.cast(arrow.binary(16)).to_pylist()
        return arrow.array([cell and str(uuid.UUID(bytes=cell)) for cell in cells], arrow.string())
    # A missing value turns pandas' integers to floats.
    for kind in [arrow.int64()] * arrow.types.is_floating(column.type) + [arrow.string()]:
        try:
            return column.cast(kind)
        except arrow.ArrowException:
            pass
    return arrow.array(map(_text_of, column.to_pylist()), arrow.string())


def _text_of(value: object) -> str:
    """Bytes that are no text, such as a hash or a packed address, are named by their digits."""
    if not isinstance(value, bytes):
        return "" if value is None else str(value)
    try:
        return value.decode()
    except UnicodeError:
        return value.hex()
