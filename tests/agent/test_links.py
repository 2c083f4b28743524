"""Whom an agent takes a link from, and what it does with a frame that makes no sense.

The test plays the process of slot 0, and real agents serve slots 1 and 2.
"""

from contextlib import ExitStack, suppress
from queue import SimpleQueue

import grpc
import pytest
from msgspec import msgpack

from gread import api
from gread.binding.agent_policy import AgentPolicy
from gread.binding.bound import BoundPolicy
from gread.binding.rules import Rules
from gread.protocol.group import AgentGroup
from gread.v1.cluster_pb2 import ReportFrame
from gread.v1.cluster_pb2_grpc import RegistryServiceStub
from gread.v1.link_pb2 import LinkFrame
from gread.wire.address import Address
from gread.wire.endpoints import dial_blocking
from support.lines import agents_here, costs, modelled
from support.services import eventually

ACCESS = api.Access("secret")


def frame_of(epoch, *messages):
    return LinkFrame(epoch=epoch, messages=messages).SerializeToString()


class Neighbour:
    def __init__(self, stack, cluster):
        self._stack = stack
        stub = RegistryServiceStub(self._dial(cluster.address))
        reports, self._commands = self._call(stub.Register, ACCESS.metadata)
        offer = AgentGroup(range(1), AgentPolicy("gread")).registration("127.0.0.1:1")
        reports.put(ReportFrame(reports=[{"register": offer}]))
        self.await_epoch()

    def await_epoch(self):
        for frame in self._commands:
            for command in frame.commands:
                if command.HasField("start"):
                    self.start = command.start
                    return
        raise AssertionError("the controller has stopped")

    def leave(self):
        self._commands.cancel()

    def connect(self, slot=0, epoch=None, access=ACCESS):
        """Returns a queue for our frames, as bytes, and the call, once the agent has greeted us."""
        proof = (("gread-slot", str(slot)), ("gread-epoch", str(epoch or self.start.epoch)))
        method = self._dial(self.start.right_address).stream_stream(
            "/gread.v1.LinkService/Connect", response_deserializer=LinkFrame.FromString
        )
        frames, call = self._call(method, access.metadata + proof)
        assert [message.hello.name for message in next(call).messages] == ["1"]
        return frames, call

    def link(self):
        """As `connect`, for as long as the agent may not have begun our epoch."""

        def attempt():
            with suppress(grpc.RpcError):
                return self.connect()

        return eventually(attempt, 20)

    def _dial(self, address):
        return self._stack.enter_context(dial_blocking(Address.parse(address, ""), ACCESS))

    def _call(self, method, metadata):
        frames = SimpleQueue()
        self._stack.callback(frames.put, None)
        return frames, method(iter(frames.get, None), metadata=metadata, timeout=120)


@pytest.fixture
def line(caplog):
    """At the end a real agent takes the test's place, and the line must serve as if new."""
    with ExitStack() as stack:
        cluster = stack.enter_context(api.Cluster(3, agents=False, http=None, access=ACCESS))
        running = stack.enter_context(agents_here(cluster, 1, 2, access=ACCESS))
        neighbour = Neighbour(stack, cluster)
        yield neighbour
        neighbour.leave()
        with agents_here(cluster, 0, 0, access=ACCESS), cluster.client() as client:
            assert costs(client.inject([(0, 2), (1, 0)])) == modelled([(0, 2), (1, 0)])
        assert not running.done()
    raised = [
        record.exc_info[0].__name__ for record in caplog.get_records("call") if record.exc_info
    ]
    assert set(raised) <= {"ExecuteBatchError"}  # gRPC's own, for a call that ends in mid-write.


def test_a_neighbour_that_lies_stops_the_line_and_nothing_of_it_commits():
    with ExitStack() as stack:
        cluster = stack.enter_context(api.Cluster(3, agents=False, http=None, access=ACCESS))
        stack.enter_context(agents_here(cluster, 1, 2, access=ACCESS))
        neighbour = Neighbour(stack, cluster)
        frames, _ = neighbour.link()
        frames.put(frame_of(neighbour.start.epoch, {"request": REQUEST}))
        with pytest.raises(api.MismatchError, match="request 1, which is not on the line"):
            cluster.wait()
        assert stack.enter_context(cluster.client()).layout().requests == 0


def refusal(attempt, **claims):
    with pytest.raises(grpc.RpcError) as refused:
        attempt(**claims)
    return refused.value.code()


def test_an_agent_takes_one_link_and_only_from_its_neighbour_in_its_cluster(line):
    denied, unknown = grpc.StatusCode.PERMISSION_DENIED, grpc.StatusCode.UNAUTHENTICATED
    assert refusal(line.connect, access=api.Access()) is unknown
    assert refusal(line.connect, access=api.Access("guess")) is unknown
    assert refusal(line.connect, slot=2) is denied
    assert refusal(line.connect, epoch=line.start.epoch ^ 1) is denied
    _, call = line.link()
    assert refusal(line.connect) is denied
    assert call.is_active()


def test_a_link_of_an_earlier_epoch_is_refused(line):
    earlier = line.start.epoch
    line.link()[1].cancel()
    line.await_epoch()
    assert refusal(line.connect, epoch=earlier) is grpc.StatusCode.PERMISSION_DENIED
    line.link()


def test_a_frame_of_another_epoch_is_dropped(line):
    frames, call = line.link()
    probe = {"source": "0", "destination": "1", "reach": 1, "distance": 1}
    frames.put(frame_of(line.start.epoch ^ 1, {"probe": probe}, {"probe": probe}))
    frames.put(frame_of(line.start.epoch, {"probe": probe | {"destination": "x"}}))
    [message] = next(call).messages
    assert message.echo.destination == "x"


def test_a_process_of_the_first_release_is_told_to_upgrade():
    # Its registration: MessagePack in field 2.
    offer = msgpack.encode([[10, 1, 0, 0, "gread", "Gread@0", "127.0.0.1:1", ""]])
    with (
        api.Cluster(3, agents=False, http=None) as cluster,
        dial_blocking(Address.parse(cluster.address, ""), api.Access()) as channel,
        pytest.raises(grpc.RpcError, match="upgrade the agent") as refused,
    ):
        register = channel.stream_stream("/gread.v1.RegistryService/Register")
        next(register(iter([bytes([0x12, len(offer)]) + offer]), timeout=60))
    assert refused.value.code() is grpc.StatusCode.INVALID_ARGUMENT


POLICY = BoundPolicy(Rules(), 3)
STATE = POLICY.encode(POLICY.first_state("0", 0))
REQUEST = {"number": 1, "source": "0", "destination": "1", "source_state": STATE}
PLAN = {"number": 1, "low": 1, "high": 1, "parts": [1, 2]}
NONSENSE = {
    "not protobuf": b"\xff",
    "cut short": frame_of(0, {"hello": {"name": "0"}})[:-1],
    "bad text": frame_of(0, {"hello": {"name": "0"}})[:-1] + b"\xff",
    "a message of no kind": {},
    "deep nesting": {"plan": PLAN | {"notices": [{"slot": 1, "message": b"\x91" * 100_000}]}},
    "a swap out of the blue": {"swap": {"number": 1, "nodes": [{"name": "x"}]}},
    "an echo of no probe": {"echo": {"destination": "x", "side": 1}},
    "a request for no node": {"request": REQUEST | {"destination": "x"}},
    "an unreadable source": {"request": REQUEST | {"source_state": b"\xc1"}},
    "a source off the line": {"request": REQUEST | {"source_slot": 99}},
    "a move off the line": {"plan": PLAN | {"moves": [{"start": 1, "length": 1, "by": 2**30}]}},
    "an unreadable state": {"plan": PLAN | {"updates": [{"slot": 1, "state": b"\xc1"}]}},
    "a claim for no node": {
        "claim": {"request": REQUEST | {"source": "x", "lost_turns": 99}, "source": {"gone": 1}}
    },
}


@pytest.mark.parametrize("nonsense", NONSENSE.values(), ids=NONSENSE)
def test_a_malformed_frame_ends_the_epoch_and_nothing_else(line, nonsense):
    frames, _ = line.link()
    frames.put(nonsense if isinstance(nonsense, bytes) else frame_of(line.start.epoch, nonsense))
    line.await_epoch()
    line.link()
