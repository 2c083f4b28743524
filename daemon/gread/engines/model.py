"""The `model` engine: no agents and no messages."""

from collections.abc import Iterable, Iterator, Sequence

from gread.engines.interface import Batch, Engine, Setup
from gread.model.model import Model
from gread.model.opening import open_model
from gread.model.outcome import Outcome


class ModelEngine(Engine):
    name = "model"

    def __init__(self, order: Sequence[str], setup: Setup) -> None:
        setup.refuse_network("model")
        self.rules, self._arrivals = setup.rules, setup.arrivals
        self.topology = setup.topology.sized(len(order))
        self.topology_name = self.topology.name
        self.model = open_model(setup.topology.filled(order), setup.rules, self.topology)

    def serve(self, batches: Iterable[Batch]) -> Iterator[list[Outcome]]:
        model = self.model
        for batch in batches:
            if self._arrivals and isinstance(model, Model):
                yield [
                    model.serve(*each, arrival=self._arrivals[model.served])[0] for each in batch
                ]
            else:
                yield model.serve_all(batch)

    def order(self) -> list[str]:
        return self.model.line.order()
