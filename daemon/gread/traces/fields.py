"""Where an input keeps each request's time, or its size."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

NANOSECONDS = 10**9  # In a second.


@dataclass(frozen=True)
class Field:
    """A column of a table, or a part of a format's record."""

    name: str = ""  # For people. It is empty if the input has no such field.
    unit: str = ""
    # From a cell to nanoseconds or bytes. It says in a ValueError what is wrong with the cell.
    read: Callable[[Any], int] = int
    columns: tuple[int, ...] = ()  # In a table. Several are joined by a space.
    doubt: str = ""  # Why it cannot be read, and the remedy.
    remark: str = ""  # What was assumed.

    def reads(self, cells: Sequence[str]) -> bool:
        """Whether it can read most of these. A remedy is offered only if so."""
        good = 0
        for cell in cells:
            with suppress(ValueError):
                self.read(cell)
                good += 1
        return not self.doubt and 2 * good > len(cells)

    def __str__(self) -> str:
        return f"{self.name}, in {self.unit}" + (f" ({self.remark})" if self.remark else "")


NO_TIMES = Field(doubt="it has no recorded times; set the pace with `rate`")
NO_SIZES = Field(doubt="it has no recorded sizes; drop `sizes`, and give one with `payload_bytes`")
