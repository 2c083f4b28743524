"""The `model` engine with a grid for its host."""

from collections.abc import Iterable, Iterator, Sequence

from gread.engines.interface import Batch, Engine
from gread.model.grid import Grid, GridModel
from gread.model.outcome import Outcome
from gread.policies.rules import Rules


class GridEngine(Engine):
    """Its outcomes count swaps but list no moves, which exist only on a line."""

    name = "model"

    def __init__(self, grid: Grid, order: Sequence[str], rules: Rules) -> None:
        self.rules = rules
        self.model = GridModel(grid, order, rules)

    def serve(self, batches: Iterable[Batch]) -> Iterator[list[Outcome]]:
        for batch in batches:
            yield [self.model.serve(*request) for request in batch]

    def order(self) -> list[str]:
        return self.model.line.order()
