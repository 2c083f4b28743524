"""`inject` against a stand-in controller that takes every liberty of autonomous mode."""

from collections import deque
from itertools import count
from random import Random

import grpc
import pytest

from gread import api
from gread.v1 import controller_pb2 as pb
from gread.v1 import controller_pb2_grpc
from support.mock_controller import client_of

REQUESTS, BATCHES_IN_FLIGHT = 12_000, 8


class Shuffler(controller_pb2_grpc.ControllerServiceServicer):
    """To answer the oldest batch, it serves that and some of the later ones, in any order."""

    def __init__(self, seqs, fail_after=None):
        self.answered, self._seqs, self._fail_after = [], seqs, fail_after

    def GetLayout(self, request, context):
        layout = pb.Layout(order=["a", "b"], policy="gread", swap_cost=1, autonomous=True)
        return pb.GetLayoutResponse(layout=layout)

    def Inject(self, batches, context):
        random, waiting, arrived = Random(0), deque(), 0
        while arrived < REQUESTS or waiting:
            while arrived < REQUESTS and len(waiting) < BATCHES_IN_FLIGHT:
                size = len(next(batches).requests)
                waiting.append([pb.Outcome(arrival=arrived + 1 + n) for n in range(size)])
                arrived += size
            oldest = waiting.popleft()
            early = [outcome for batch in waiting for outcome in random.sample(batch, 20)]
            for outcome in sorted(oldest + early, key=lambda _: random.random()):
                outcome.seq = outcome.seq or next(self._seqs)
            self.answered += [outcome.seq for outcome in oldest]
            yield pb.InjectResponse(outcomes=oldest)
            if self._fail_after and len(self.answered) > self._fail_after:
                context.abort(grpc.StatusCode.UNAVAILABLE, "gone")


@pytest.mark.parametrize("step", [1, 3], ids=["alone", "among other clients"])
def test_outcomes_are_handed_on_by_seq_and_few_are_held_back(step):
    controller, seqs, held = Shuffler(count(1, step)), [], []

    def observe(outcomes):
        held.append(len(controller.answered) - len(seqs))
        seqs.extend(outcome.seq for outcome in outcomes)

    with client_of(controller) as client:
        client.inject([("a", "b")] * REQUESTS, observers=[observe])
    assert seqs == sorted(controller.answered) != controller.answered
    assert max(held) <= 2 * BATCHES_IN_FLIGHT * 512 < REQUESTS


def test_what_was_held_back_is_handed_on_before_an_error():
    controller, outcomes = Shuffler(count(1), fail_after=1000), []
    with client_of(controller) as client, pytest.raises(api.UnavailableError):
        client.inject([("a", "b")] * REQUESTS, retry_for_seconds=0, observers=[outcomes.extend])
    assert [outcome.seq for outcome in outcomes] == sorted(controller.answered)
