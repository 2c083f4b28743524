"""The `model` engine: no agents and no messages."""

from collections.abc import Iterable, Iterator, Sequence

from gread.engines.interface import Batch, Engine, Setup
from gread.errors import PolicyError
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
        for batch in batches:
            outcomes: list[Outcome] = []
            try:
                self._serve(batch, outcomes)
            except PolicyError:
                if outcomes:
                    yield outcomes
                raise
            yield outcomes

    def _serve(self, batch: Batch, outcomes: list[Outcome]) -> None:
        model = self.model
        if self._arrivals and isinstance(model, Model):
            for request in batch:
                model.serve_all([request], self._arrivals[model.served], into=outcomes)
        else:
            model.serve_all(batch, into=outcomes)

    def order(self) -> list[str]:
        return self.model.line.order()
