"""Results as rows, for `pandas.DataFrame` and for a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

Row = dict[str, str | int | float | bool | None]

_SHOWN_ROWS = 100


class Tabular(ABC):
    """A result that is a table."""

    @abstractmethod
    def records(self) -> list[Row]:
        """Flat dicts, as `pandas.DataFrame` takes them."""

    def _repr_html_(self) -> str:
        rows = self.records()
        columns = list(dict.fromkeys(column for row in rows for column in row))
        if len(rows) == 1:  # It reads better down the page than across it.
            shown = [(name, value) for name, value in rows[0].items() if value is not None]
            body = (f"<tr>{_cells('th', [n])}{_cells('td', [value])}</tr>" for n, value in shown)
            return f"<table>{''.join(body)}</table>"
        body = (f"<tr>{_cells('td', map(row.get, columns))}</tr>" for row in rows[:_SHOWN_ROWS])
        table = f"<table><thead><tr>{_cells('th', columns)}</tr></thead>{''.join(body)}</table>"
        if len(rows) > _SHOWN_ROWS:
            table += (
                f"<p>The first {_SHOWN_ROWS} of {len(rows):,} rows; records() has them all.</p>"
            )
        return table


def flat(record: Mapping[str, Any]) -> Row:
    """A JSON object's single values. Those of an inner object are named `outer_inner`."""
    row: Row = {}
    for name, value in record.items():
        if isinstance(value, Mapping):
            row |= {f"{name}_{inner}": single for inner, single in flat(value).items()}
        elif not isinstance(value, list | tuple):
            row[name] = value
    return row


def _cells(tag: str, values: Iterable[object]) -> str:
    # The classes keep a notebook from reading a name such as `$x$` as mathematics.
    start = f'<{tag} class="tex2jax_ignore mathjax_ignore">'
    return "".join(f"{start}{escape(_text(value))}</{tag}>" for value in values)


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.4g}" if abs(value) < 1000 else f"{value:.1f}"
    text = "" if value is None else str(value)
    return text if text.isprintable() else repr(text)[1:-1]
