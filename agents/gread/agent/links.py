"""The links of a process's agents: each listens for its left neighbour and dials its right."""

import asyncio
import logging
import time
from collections.abc import Callable

from gread.agent.delays import Lateness
from gread.agent.grpc_links import GrpcLinks
from gread.agent.link import LinkEnd, Transport
from gread.agent.tcp_links import TcpLinks
from gread.protocol.group import AgentGroup
from gread.protocol.messages import LEFT, RIGHT, Side
from gread.v1.cluster_pb2 import Start
from gread.wire.access import Access
from gread.wire.address import Address

log = logging.getLogger("gread.agent")

_LONGEST_RETRY_SECONDS = 0.5


class Links:
    """Links last one epoch. A lost one is never repaired, so none can skip a message."""

    def __init__(
        self, group: AgentGroup, access: Access, kind: str, tell: Callable[..., None]
    ) -> None:
        """`kind` is that of the links within the process. The others are always gRPC.

        `tell` is as in a `LinkEnd`.
        """
        self.ends: dict[tuple[int, Side], LinkEnd] = {}
        self.lateness = Lateness()
        self._group, self._tell = group, tell
        self._grpc = GrpcLinks(access, self._admit)
        self._inner: Transport = TcpLinks(self._admit) if kind == "tcp" else self._grpc
        self._addresses: dict[int, Address] = {}
        self._dialling: set[asyncio.Task[None]] = set()
        self._down_until: dict[int, float] = {}

    async def listen(self, first: Address, advertise: str | None) -> Address:
        """Listen for each agent's link. Returns the address that another process must dial."""
        outer, *inner = self._group.slots
        address = await self._grpc.listen_for_others(outer, first, advertise)
        for slot in inner:
            self._addresses[slot] = await self._inner.listen(slot)
        return address

    def connect(self, start: Start) -> None:
        """Replace the links of the last epoch by those of the one that the group has begun."""
        self.disconnect()
        self.ends = {
            (slot, side): LinkEnd(self._group, slot, side, self._tell, self.lateness)
            for slot in self._group.slots
            for side in (LEFT, RIGHT)
            if 0 <= slot + side < start.line_nodes
        }
        for end in self.ends.values():
            if end.side == RIGHT:
                task = asyncio.create_task(self._dial(end, start.right_address))
                self._dialling.add(task)
                task.add_done_callback(self._dialling.discard)

    def disconnect(self) -> None:
        for end in self.ends.values():
            end.close()
        for task in self._dialling:
            task.cancel()

    async def close(self) -> None:
        self.disconnect()
        await asyncio.gather(*self._dialling, return_exceptions=True)
        for transport in {self._inner, self._grpc}:
            await transport.close()

    def break_link(self, left_slot: int, seconds: float, *, silently: bool) -> None:
        """Cut a link, or have it swallow all frames, and keep it down for a while."""
        self._down_until[left_slot] = time.monotonic() + seconds
        if end := self.ends.get((left_slot, RIGHT)):
            end.is_blackholed = True
            if not silently:
                end.on_end()

    async def _dial(self, end: LinkEnd, right_address: str) -> None:
        """The neighbour refuses us until it too has begun the epoch."""
        if address := self._addresses.get(end.slot + 1):
            dial = self._inner.dial
        else:
            dial, address = self._grpc.dial_other, Address.parse(right_address, "`advertise`")
        pause_seconds, last_refusal = 0.005, ""
        while end.is_unused:
            await asyncio.sleep(max(0, self._down_until.get(end.slot, 0) - time.monotonic()))
            if not (refusal := await dial(end, address)):
                return
            if pause_seconds == _LONGEST_RETRY_SECONDS and refusal != last_refusal:
                log.info("waiting for slot %d at %s: %s", end.slot + 1, address, refusal)
                last_refusal = refusal
            await asyncio.sleep(pause_seconds)
            pause_seconds = min(2 * pause_seconds, _LONGEST_RETRY_SECONDS)

    def _admit(self, slot: int, epoch: int) -> LinkEnd | None:
        """A slot's end of its left link, for a caller who knows the epoch, if nobody has it yet.

        An epoch's id is a secret that the controller tells only the agents of its cluster.
        """
        end = self.ends.get((slot, LEFT))
        return end if end and end.epoch == epoch and end.is_unused else None
