"""`--grid`, which is short for `--topology grid:SIDES`."""

from typing import Annotated

from gread.cli.options import option

GridSides = Annotated[
    str | None,
    option("Network", "SIDES", "A grid such as 16x16 or 4x4x4 in place of the line, on model."),
]
