"""The sockets of a process's agents: each listens for its left neighbour and dials its right."""

import asyncio
import logging
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import grpc

from gread.agent.link import LinkEnd
from gread.emulation import Emulation
from gread.protocol.agent import Agent
from gread.protocol.host import Host
from gread.protocol.messages import LEFT, RIGHT, Side
from gread.v1.cluster_pb2 import Start
from gread.v1.link_pb2 import LinkFrame
from gread.v1.link_pb2_grpc import LinkServiceServicer, LinkServiceStub
from gread.v1.link_pb2_grpc import add_LinkServiceServicer_to_server as add_link_service
from gread.wire import endpoints
from gread.wire.access import Access
from gread.wire.address import Address
from gread.wire.frames import STREAM_ERRORS

log = logging.getLogger("gread.agent")

_CALLS_PER_AGENT = 64
_LONGEST_RETRY_SECONDS = 0.5


class Links:
    """Links last one epoch. A lost one is never repaired, so none can skip a message."""

    def __init__(self, host: Host, access: Access, report: Callable[[], None]) -> None:
        self._host, self._access, self._report = host, access, report
        self._name: str | None = None
        self._servers: list[grpc.aio.Server] = []
        self._addresses: dict[int, Address] = {}
        self._ends: dict[int, dict[Side, LinkEnd]] = {}
        self._dialling: set[asyncio.Task[None]] = set()
        self._down_until: dict[int, float] = {}

    async def listen(self, first: Address, advertise: str | None) -> Address:
        """Start a server for each agent. Returns the one that another process must dial."""
        for slot in self._host.slots:
            outer = slot == self._host.slots[0]
            server, self._addresses[slot] = endpoints.listen(
                first if outer else Address(),
                self._access,
                most_calls=_CALLS_PER_AGENT,
                pings=outer,
            )
            add_link_service(_LinkService(partial(self._accept, slot)), server)
            await server.start()
            self._servers.append(server)
        bound = self._addresses[self._host.slots[0]]
        # All our agents share one certificate, made out to the name by which others know us.
        self._name = advertise or bound.reached_at().host
        return bound._replace(host=advertise or bound.host)

    def connect(self, start: Start) -> None:
        """Replace the links of the last epoch by those of the one that the host has begun."""
        self.disconnect()
        emulation = Emulation(start.link_delay_seconds, start.link_jitter_seconds)
        for slot, agent in self._host.agents.items():
            ends = self._ends[slot] = {
                side: LinkEnd(self._host, agent, side, emulation, self.flush)
                for side in agent.slot.outbox
            }
            if RIGHT in ends:
                task = asyncio.create_task(self._dial(slot, ends[RIGHT], start))
                self._dialling.add(task)
                task.add_done_callback(self._dialling.discard)

    def disconnect(self) -> None:
        for ends in self._ends.values():
            for end in ends.values():
                end.closed.set()
        for task in self._dialling:
            task.cancel()

    async def close(self) -> None:
        self.disconnect()
        await asyncio.gather(*self._dialling, return_exceptions=True)
        await asyncio.gather(*(server.stop(0.2) for server in self._servers))

    def flush(self, agent: Agent) -> None:
        """Wake the writers that the agent has given something to send."""
        for side, waiting in agent.slot.outbox.items():
            if waiting:
                self._ends[agent.slot.number][side].filled.set()
        if self._host.reports.are_due:
            self._report()

    def break_link(self, left_slot: int, seconds: float, *, silently: bool) -> None:
        """Cut a link, or have it swallow all frames, and keep it down for a while."""
        self._down_until[left_slot] = time.monotonic() + seconds
        if end := self._ends.get(left_slot, {}).get(RIGHT):
            end.blackholed = True
            if not silently:
                end.closed.set()

    async def _dial(self, slot: int, end: LinkEnd, start: Start) -> None:
        inner = self._addresses.get(slot + 1)
        address = inner or Address.parse(start.right_address, "`advertise`")
        name = self._name if inner else None
        proof = (("gread-slot", str(slot)), ("gread-epoch", str(start.epoch)))

        pause_seconds, last_cause = 0.005, None
        while not end.in_use:
            await asyncio.sleep(max(0, self._down_until.get(slot, 0) - time.monotonic()))
            async with endpoints.dial(address, self._access, name=name, pings=not inner) as channel:
                call: Any = LinkServiceStub(channel).Connect(metadata=self._access.metadata + proof)
                # The neighbour refuses us until it too has begun the epoch. Then it speaks first.
                try:
                    if isinstance(first := await call.read(), LinkFrame):
                        await end.run(call, first)
                        return
                except STREAM_ERRORS as error:
                    cause = error.details() if isinstance(error, grpc.aio.AioRpcError) else None
                    if pause_seconds == _LONGEST_RETRY_SECONDS and cause != last_cause:
                        log.info("waiting for slot %d at %s: %s", slot + 1, address, cause)
                        last_cause = cause
            await asyncio.sleep(pause_seconds)
            pause_seconds = min(2 * pause_seconds, _LONGEST_RETRY_SECONDS)

    async def _accept(self, slot: int, context: Any) -> None:
        # An epoch's id is a secret that the controller tells only the agents of its cluster.
        claim = endpoints.metadata_of(context.invocation_metadata())
        expected = (str(slot - 1), str(self._host.epoch))
        end = self._ends.get(slot, {}).get(LEFT)
        if (
            (claim.get("gread-slot"), claim.get("gread-epoch")) != expected
            or end is None
            or end.in_use
            or end.closed.is_set()
        ):
            await context.abort(
                grpc.StatusCode.PERMISSION_DENIED,
                f"slot {slot} takes one link, from its left neighbour in its cluster's epoch",
            )
        else:
            await end.run(context)


class _LinkService(LinkServiceServicer):
    def __init__(self, accept: Callable[[Any], Any]) -> None:
        self._accept = accept

    async def Connect(self, request_iterator: Any, context: Any) -> Any:  # type: ignore[override]
        await self._accept(context)
