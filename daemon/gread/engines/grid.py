"""The `model` engine with a grid for its host."""

from collections.abc import Sequence

from gread.binding.rules import Rules
from gread.engines.interface import Setup
from gread.engines.model import ModelEngine
from gread.model.grid import Grid, GridModel


class GridEngine(ModelEngine):
    """Its outcomes count swaps but list no moves, which exist only on a line."""

    model: GridModel

    def __init__(self, grid: Grid, order: Sequence[str], rules: Rules) -> None:
        super().__init__(order, Setup(rules), grid)
