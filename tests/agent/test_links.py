"""Whom an agent takes a link from, and what it does with a frame that makes no sense.

The test plays the process of slot 0, and real agents serve slots 1 and 2.
"""

from contextlib import ExitStack, suppress
from queue import SimpleQueue

import grpc
import pytest
from msgspec import msgpack, structs

from gread import api
from gread.policies import Slide
from gread.policies.bound import BoundPolicy
from gread.policies.rules import Rules
from gread.protocol.control import Command, Start
from gread.protocol.host import Host
from gread.protocol.messages import Echo, Hello, Message, Node, Plan, Request, Swap, Update
from gread.v1.cluster_pb2 import Frame
from gread.v1.cluster_pb2_grpc import LinkServiceStub, RegistryServiceStub
from gread.wire.address import Address
from gread.wire.endpoints import dial_blocking
from support.lines import agents_here, costs, modelled
from support.services import eventually

ACCESS = api.Access("secret")


class Neighbour:
    def __init__(self, stack, cluster):
        self._stack = stack
        stub = RegistryServiceStub(self._dial(cluster.address))
        reports, self._commands = self._call(stub.Register, ACCESS.metadata)
        offer = Host(range(1), "gread").registration("127.0.0.1:1")
        reports.put(Frame(messages=msgpack.encode([offer])))
        self.await_epoch()

    def await_epoch(self):
        for frame in self._commands:
            for command in msgpack.decode(frame.messages, type=list[Command]):
                if isinstance(command, Start):
                    self.start = command
                    return
        raise AssertionError("the controller has stopped")

    def leave(self):
        self._commands.cancel()

    def connect(self, slot=0, epoch=None, access=ACCESS):
        """Returns a queue for our frames and the call, once the agent has greeted us."""
        proof = (("gread-slot", str(slot)), ("gread-epoch", str(epoch or self.start.epoch)))
        stub = LinkServiceStub(self._dial(self.start.right_address))
        frames, call = self._call(stub.Connect, access.metadata + proof)
        assert msgpack.decode(next(call).messages, type=list[Message]) == [Hello("1")]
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
        forged = msgpack.encode([Request(1, "0", "1", STATE, b"")])
        frames.put(Frame(epoch=neighbour.start.epoch, messages=forged))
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
    probe = [1, "0", "1", 1, 1]
    frames.put(Frame(epoch=line.start.epoch ^ 1, messages=msgpack.encode([probe, probe])))
    frames.put(Frame(epoch=line.start.epoch, messages=msgpack.encode([[1, "0", "x", 1, 1]])))
    [echo] = msgpack.decode(next(call).messages, type=list[Message])
    assert echo.destination == "x"


POLICY = BoundPolicy(Rules(), 3)
STATE = POLICY.encode(POLICY.first_state("0", 0))
PLAN = Plan(1, 1, 1, (), (), ())
NONSENSE = {
    "empty": b"",
    "not msgpack": b"\xc1",
    "cut short": msgpack.encode([Hello("0")])[:-1],
    "an unknown message": msgpack.encode([[99]]),
    "bad text": b"\x91\x92\x00\xa1\xff",
    "deep nesting": b"\x91\x97\x05\x01\x01\x01\x90\x91\x92\x01" + b"\x91" * 100_000,
    "a swap out of the blue": msgpack.encode([Swap(1, Node("x", b""))]),
    "an echo of no probe": msgpack.encode([Echo("x", 1, 0)]),
    "a request for no node": msgpack.encode([Request(1, "0", "x", b"", b"")]),
    "an unreadable source": msgpack.encode([Request(1, "0", "1", b"\xc1", b"")]),
    "a move off the line": msgpack.encode([structs.replace(PLAN, moves=(Slide(1, 1, 2**62),))]),
    "an unreadable state": msgpack.encode(
        [structs.replace(PLAN, updates=(Update(1, b"\xc1", "0", -1),))]
    ),
    "a source off the line": msgpack.encode([Request(1, "0", "1", STATE, b"", hops=99)]),
    "hops beyond counting": msgpack.encode([Request(1, "0", "1", STATE, b"", hops=2**64 - 1)]),
}


@pytest.mark.parametrize("messages", NONSENSE.values(), ids=NONSENSE)
def test_a_malformed_frame_ends_the_epoch_and_nothing_else(line, messages):
    frames, _ = line.link()
    frames.put(Frame(epoch=line.start.epoch, messages=messages))
    line.await_epoch()
    line.link()
