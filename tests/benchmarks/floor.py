"""The baseline: what a hop costs when nothing but grpc.aio is involved.

Relays stand in a line, each with a server and one stream to its right neighbour, and bounce
32-byte tokens between the two ends, one token a gRPC message. One token measures a hop's latency,
and many the throughput of a design that sends no frames.
"""

import asyncio
import multiprocessing
import time
from dataclasses import dataclass
from itertools import pairwise

import grpc
import psutil

from gread.wire.endpoints import new_event_loop

OPTIONS = [("grpc.enable_http_proxy", 0), ("grpc.so_reuseport", 0)]


@dataclass
class Floor:
    hops_per_second: float
    memory_bytes: int  # Of the relays' processes.


def measure_floor(relays, processes, tokens, seconds=3):
    context = multiprocessing.get_context("spawn")
    cuts = [relays * index // processes for index in range(processes + 1)]
    pipes, children = [], []
    try:
        for start, stop in pairwise(cuts):
            pipe, far_end = context.Pipe()
            arguments = (range(start, stop), relays, tokens, seconds, far_end)
            children.append(context.Process(target=_main, args=arguments, daemon=True))
            children[-1].start()
            pipes.append(pipe)
        ports = [port for pipe in pipes for port in pipe.recv()]
        for pipe in pipes:
            pipe.send(ports)
        rate = sum(pipe.recv() for pipe in pipes)
        return Floor(rate, sum(psutil.Process(child.pid).memory_info().rss for child in children))
    finally:
        for child in children:
            child.kill()
            child.join()


class _Relay:
    def __init__(self, is_first, is_last):
        self.hops = 0
        self.leftward, self.rightward = asyncio.Queue(), asyncio.Queue()
        self._from_left = self.leftward if is_last else self.rightward
        self._from_right = self.rightward if is_first else self.leftward

    async def listen(self):
        async def accept(_, stream):
            await self._carry(stream, self.leftward, self._from_left)

        methods = {"Link": grpc.stream_stream_rpc_method_handler(accept)}
        handler = grpc.method_handlers_generic_handler("floor.Relay", methods)
        self._server = grpc.aio.server(handlers=[handler], options=OPTIONS)
        port = self._server.add_insecure_port("127.0.0.1:0")
        await self._server.start()
        return port

    async def dial(self, port):
        async with grpc.aio.insecure_channel(f"127.0.0.1:{port}", OPTIONS) as channel:
            stream = channel.stream_stream("/floor.Relay/Link")()
            await self._carry(stream, self.rightward, self._from_right)

    async def _carry(self, stream, outgoing, onward):
        async def write():
            while True:
                await stream.write(await outgoing.get())

        writer = asyncio.create_task(write())
        try:
            while (token := await stream.read()) is not grpc.aio.EOF:
                self.hops += 1
                onward.put_nowait(token)
        finally:
            writer.cancel()


def _main(*arguments):
    new_event_loop().run_until_complete(_host(*arguments))


async def _host(slots, count, tokens, seconds, parent):
    relays = {slot: _Relay(slot == 0, slot == count - 1) for slot in slots}
    parent.send([await relay.listen() for relay in relays.values()])
    ports = await asyncio.to_thread(parent.recv)
    links = [asyncio.create_task(relays[s].dial(ports[s + 1])) for s in slots if s + 1 < count]
    for token in range(tokens):
        if relay := relays.get(token % (count - 1)):
            relay.rightward.put_nowait(bytes(32))

    await asyncio.sleep(1 + count / 200)  # Until every link is up.
    before, began = sum(relay.hops for relay in relays.values()), time.perf_counter()
    await asyncio.sleep(seconds)
    hops = sum(relay.hops for relay in relays.values()) - before
    parent.send(hops / (time.perf_counter() - began))
    await asyncio.gather(*links, return_exceptions=True)
