"""The stream between the controller and a process of agents, when that is slow to read."""

from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from types import SimpleNamespace

import grpc
from msgspec import msgpack

from gread import api, limits
from gread.binding.agent_policy import AgentPolicy
from gread.emulation import Emulation
from gread.protocol.group import AgentGroup
from gread.v1.cluster_pb2 import CommandFrame, ReportFrame
from gread.v1.cluster_pb2_grpc import RegistryServiceStub, add_RegistryServiceServicer_to_server
from gread.wire.address import Address
from gread.wire.endpoints import dial_blocking
from support.lines import agents_here


def test_a_new_epoch_waits_behind_few_frames_however_far_behind_a_process_is():
    reports, offer = SimpleQueue(), AgentGroup(range(2), AgentPolicy("gread"))
    reports.put(ReportFrame(reports=[{"register": offer.registration("127.0.0.1:1")}]))
    with (
        api.Cluster(2, agents=False, http=None) as cluster,
        cluster.client() as client,
        dial_blocking(Address.parse(cluster.address, ""), api.Access()) as channel,
    ):
        frames = RegistryServiceStub(channel).Register(iter(reports.get, None), timeout=60)
        next(frames)
        for rate in range(1, 101):  # Each begins an epoch.
            client.set(link_rate=rate)
            reports.put(ReportFrame())  # It lives.
        for _ in range(limits.UNREAD_COMMAND_FRAMES - 1):
            next(frames)
        reports.put(ReportFrame(read_frames=1))
        [start] = [each.start for each in next(frames).commands if each.HasField("start")]
        reports.put(None)
    assert msgpack.decode(start.emulation, type=Emulation).link_rate == 100


def test_a_process_says_what_it_has_read_even_with_nothing_to_report():
    counts = SimpleQueue()

    def register(reports, _):
        next(reports)
        for _ in range(3):
            yield from [CommandFrame()] * (limits.UNREAD_COMMAND_FRAMES // 2)
            counts.put(next(reports).read_frames)

    server = grpc.server(ThreadPoolExecutor(1))
    add_RegistryServiceServicer_to_server(SimpleNamespace(Register=register), server)
    controller = SimpleNamespace(address=f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}")
    server.start()
    try:
        with agents_here(controller, 0, 1):
            told = [counts.get(timeout=20) for _ in range(3)]
    finally:
        server.stop(0)
    assert told == [limits.UNREAD_COMMAND_FRAMES // 2] * 3
