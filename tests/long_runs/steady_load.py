"""Load from the engine behind `gread inject`, with every outcome held to the model's."""

from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile

from gread import api
from gread.binding.rules import Rules
from gread.client import calls
from gread.client.connection import Connection
from gread.client.remote import RemoteEngine
from gread.engines.load import Load
from gread.model.model import Model
from gread.model.outcome import Totals
from gread.wire.address import Address


class SteadyLoad:
    """Sends as fast as the line takes it, from a thread, for the length of a `with` block."""

    def __init__(self, address, workload):
        self.totals = Totals()
        self._connection = Connection(Address.parse(address, "--to"), api.Access())
        self._layout = layout = calls.layout(self._connection).answer()
        self._model = Model(layout.order, Rules(layout.policy))
        self._trace = api.workload(workload, nodes=layout.nodes, requests=10**12)
        self._wanted = True

    def __enter__(self):
        self._job = ThreadPoolExecutor(1).submit(self._send)
        return self

    def __exit__(self, *exception):
        self._wanted = False
        if not exception[0]:
            self._job.result()

    def answered(self):
        if self._job.done():
            self._job.result()
        return self.totals.requests

    def check(self, layout):
        """The line must be exactly where the model is."""
        totals = self.totals
        assert layout.order == self._model.line.order()
        assert layout.requests == totals.requests
        assert (layout.hops, layout.swaps) == (totals.hops, totals.swaps)
        print(
            f"{totals.requests:,} requests, {totals.hops:,} hops, {totals.swaps:,} swaps: "
            "each outcome, the totals and the order equal the model's"
        )

    def _send(self):
        batches = takewhile(lambda _: self._wanted, self._trace.batches())
        with RemoteEngine(self._connection, self._layout, Load(), 300) as engine:
            for outcomes in engine.serve(batches):
                expected = [self._model.serve(o.source, o.destination)[0] for o in outcomes]
                assert list(map(_cost, outcomes)) == list(map(_cost, expected))
                self.totals.add(expected)


def _cost(outcome):
    return outcome.seq, outcome.hops, outcome.swaps
