"""Whom a plain TCP link takes, and what it does with bytes that make no sense."""

import asyncio
import struct
from contextlib import suppress

import psutil
import pytest

from gread import api, limits
from gread.agent.tcp_links import TcpLinks
from gread.v1.link_pb2 import LinkFrame, LinkMessage
from support.lines import costs, line_here, modelled

EPOCH = 77
PROOF = struct.pack("!QI", EPOCH, 0)
HELLO = LinkMessage(hello={"name": "a"})


class End:
    """In the place of slot 1's end of its left link."""

    epoch, is_unused = EPOCH, True

    def __init__(self):
        self.heard = asyncio.Queue()

    def on_open(self, connection):
        self.is_unused, self.connection = False, connection
        connection.send([HELLO], ())

    def on_frame(self, epoch, messages, ideal_times):
        for message in messages:
            self.heard.put_nowait(message)

    def on_end(self, reason=""):
        self.connection.close()
        self.heard.put_nowait(reason)


@pytest.fixture
async def door():
    end, writers = End(), []
    links = TcpLinks(lambda *claim: end if claim == (1, EPOCH) and end.is_unused else None)
    address = await links.listen(1)
    assert address.host == "127.0.0.1"

    async def call(first_bytes):
        reader, writer = await asyncio.open_connection(*address)
        writers.append(writer)
        writer.write(first_bytes)
        return reader, writer

    yield end, call
    for writer in writers:
        writer.close()
    await links.close()


def framed(*messages, epoch=EPOCH):
    data = LinkFrame(epoch=epoch, messages=messages).SerializeToString()
    return struct.pack("!I", len(data)) + data


async def read_frame(reader):
    [length] = struct.unpack("!I", await reader.readexactly(4))
    return LinkFrame.FromString(await reader.readexactly(length))


async def is_turned_away(reader):
    with suppress(ConnectionResetError):
        return await reader.read() == b""
    return True


@pytest.mark.parametrize(
    "first_bytes",
    [
        struct.pack("!QI", EPOCH + 1, 0),
        struct.pack("!QI", EPOCH, 1),
        b"GET / HTTP/1.1\r\n\r\n",
        PROOF + framed(HELLO),
    ],
)
async def test_a_stray_caller_gets_nothing_in_and_the_neighbour_still_does(door, first_bytes):
    end, call = door
    assert await is_turned_away((await call(first_bytes))[0])
    assert end.is_unused
    reader, _ = await call(PROOF)
    assert (await read_frame(reader)).messages == [HELLO]
    assert await is_turned_away((await call(PROOF))[0])
    assert end.heard.empty()


async def test_silent_callers_cannot_pile_up_or_keep_the_neighbour_out(door):
    _, call = door
    silent = [await call(b"") for _ in range(100)]
    assert await is_turned_away(silent[0][0])
    assert (await read_frame((await call(PROOF))[0])).epoch == EPOCH


async def test_frames_may_come_in_any_pieces_and_those_of_another_epoch_are_dropped(door):
    end, call = door
    reader, writer = await call(PROOF)
    await read_frame(reader)
    stale = framed(LinkMessage(hello={"name": "stale"}), epoch=1)
    for byte in stale + framed(HELLO, HELLO):
        writer.write(bytes([byte]))
        await asyncio.sleep(0)
    assert [await end.heard.get(), await end.heard.get()] == [HELLO, HELLO]


@pytest.mark.parametrize(
    "damage", [struct.pack("!I", limits.MESSAGE_BYTES + 1), struct.pack("!I", 1) + b"\xff"]
)
async def test_a_damaged_frame_gets_nothing_in_and_ends_its_link_with_the_reason(door, damage):
    end, call = door
    reader, writer = await call(PROOF)
    await read_frame(reader)
    writer.write(damage + framed(HELLO))
    assert await end.heard.get() == "it is no LinkFrame"
    assert await is_turned_away(reader)


async def test_what_is_too_large_for_a_frame_goes_in_several(door):
    end, call = door
    reader, _ = await call(PROOF)
    await read_frame(reader)
    end.connection.send([LinkMessage(packet={"payload": bytes(limits.PAYLOAD_BYTES)})] * 3, ())
    assert [len((await read_frame(reader)).messages) for _ in range(3)] == [1, 1, 1]


def test_each_link_is_a_connection_of_its_own():
    def established():
        found = psutil.Process().net_connections("tcp4")  # gRPC's are of the other family.
        return {each.laddr.port: each.raddr.port for each in found if each.raddr}

    before = established()
    with line_here(6, links="tcp", http=None):
        ports = [far for near, far in established().items() if near not in before]
    assert max(map(ports.count, ports)) == 5


def test_only_the_links_between_processes_stay_grpc():
    demand = api.workload("uniform", nodes=9, requests=80)
    result = api.run(demand, links="tcp", processes=3)
    assert (result.links, costs(result)) == ({"grpc": 2, "tcp": 6}, modelled(demand))
