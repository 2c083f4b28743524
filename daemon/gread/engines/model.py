"""The `model` engine: no agents and no messages."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from gread.engines.interface import Batch, Engine, Setup
from gread.model.model import Model
from gread.model.outcome import Outcome

if TYPE_CHECKING:
    from gread.model.closest import ClosestModel


class ModelEngine(Engine):
    name = "model"

    def __init__(self, order: Sequence[str], setup: Setup) -> None:
        setup.refuse_network("model")
        self.rules = setup.rules
        self._model: Model | ClosestModel
        if setup.rules.policy == "closest":
            from gread.model import closest  # It needs numpy, which small runs never import.

            self._model = closest.ClosestModel(order, setup.rules)
        else:
            self._model = Model(order, setup.rules)

    def serve(self, batches: Iterable[Batch]) -> Iterator[list[Outcome]]:
        model = self._model
        for batch in batches:
            if isinstance(model, Model):
                yield model.serve_all(batch)
            else:
                yield [model.serve(source, destination)[0] for source, destination in batch]

    def order(self) -> list[str]:
        return self._model.line.order()
