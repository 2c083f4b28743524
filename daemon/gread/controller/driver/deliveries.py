"""The payloads that have reached their nodes, kept for a while for those who receive them."""

import asyncio
from collections import Counter, deque
from collections.abc import AsyncIterator
from dataclasses import replace
from typing import NamedTuple

from gread import limits
from gread.controller.driver.feed import Feed
from gread.controller.driver.transfers import Transfers
from gread.controller.logic.ticket import Ticket, TransferPart
from gread.errors import GreadError, InputError, LineChangedError, UnavailableError
from gread.v1.controller_pb2 import TransferState
from gread.values.events import Delivery

_KEPT_BYTES = 16 * limits.MIB
_DELIVERY_BYTES = 256
_REMEMBERED_SEQS = 100_000
_ONLY_THE_LATEST = f"the controller keeps only the latest {_KEPT_BYTES // limits.MIB} MiB"


class Kept(NamedTuple):
    number: int  # Among the payloads for its node, so that a gap tells how many were missed.
    delivery: Delivery
    part: TransferPart | None


class Deliveries:
    def __init__(self, resumed_at_seq: int = 0) -> None:
        self.transfers = Transfers()
        self._resumed_at_seq = resumed_at_seq  # A state folder holds no payloads.
        self._feed: Feed[Kept] = Feed(_KEPT_BYTES, _weight)
        self._counts: Counter[str] = Counter()
        self._counts_at_reset: Counter[str] = Counter()
        self._readers: Counter[str] = Counter()  # By node, those that read on over a reset.
        self._resets = 0
        self._failure: GreadError | None = None
        # Numbers outlive their payloads, for readers who resume after a seq.
        self._recent: deque[tuple[str, int, int]] = deque()  # Node, seq and number.
        self._last_forgotten: dict[str, tuple[str, int, int]] = {}

    def publish(self, tickets: list[Ticket], last_seq: int = 0) -> None:
        """Keep their payloads, and wake the readers. Packets come after the request `last_seq`."""
        arrived = []
        for ticket in tickets:
            if ticket.submission.payload and (outcome := ticket.outcome):
                node, part = outcome.destination, ticket.submission.part
                payload, as_packet = ticket.submission.payload, ticket.submission.as_packet
                seq = last_seq if as_packet else outcome.seq
                delivery = Delivery(seq, outcome.source, node, payload, as_packet=as_packet)
                self._counts[node] += 1
                arrived.append(Kept(self._counts[node], delivery, part))
                self._recent.append((node, seq + as_packet, self._counts[node]))
                if part:
                    self.transfers.note(delivery, part)
        while len(self._recent) > _REMEMBERED_SEQS:
            oldest = self._recent.popleft()
            self._last_forgotten[oldest[0]] = oldest
        if arrived:
            self._feed.publish(arrived)

    def end_transfer(self, transfer: str, node: str, size: int, *, abandoned: bool) -> None:
        self._feed.wake_readers()
        self.transfers.end(transfer, node, size, abandoned=abandoned)

    def reset(self) -> None:
        """A new line numbers its requests anew."""
        self._resets += 1
        self._resumed_at_seq = 0
        self._counts = Counter({node: self._counts[node] for node in self._readers})
        self._counts_at_reset = self._counts.copy()
        self._recent.clear()
        self._last_forgotten.clear()
        self._feed.clear()
        self.transfers = Transfers()

    def stop(self, why: GreadError) -> None:
        self._failure = why
        self._feed.wake_readers()

    async def read(self, node: str, after_seq: int) -> AsyncIterator[Delivery]:
        """The payloads for one node, from those that are still kept on, over gaps and resets."""
        self._readers[node] += 1
        try:
            async for delivery in self._read(node, after_seq):
                yield delivery
        finally:
            self._readers -= Counter([node])

    async def _read(self, node: str, after_seq: int) -> AsyncIterator[Delivery]:
        resets, position, last = self._resets, 0, self._last_number(node, after_seq)
        while not self._failure:
            arrived, position = await self._feed.after(position)
            if resets != self._resets:
                after_seq = 0
            for number, delivery, _ in arrived:
                if delivery.destination == node:
                    if delivery.seq + delivery.as_packet > after_seq:
                        yield replace(delivery, missed=number - last - 1)
                    last = number

    async def read_all(
        self, node: str, after_seq: int, patience_seconds: float | None
    ) -> AsyncIterator[Kept]:
        """Every payload for one node after that seq. It raises as soon as one cannot be had."""
        if 0 < after_seq < self._resumed_at_seq:
            raise GreadError(
                f"the controller has restarted, and has no payloads from before request "
                f"{self._resumed_at_seq + 1:,}; send again, and receive with a later `after_seq`"
            )
        resets, position, last = self._resets, 0, self._last_number(node, after_seq)
        first, transfer = last, ""
        while True:
            try:
                async with asyncio.timeout(patience_seconds):
                    while self._counts[node] == last:
                        self._check_more_may_come(resets, transfer)
                        position = self._feed.end
                        await self._feed.after(position)
            except TimeoutError:
                raise GreadError(
                    f"none came for {patience_seconds:g} s; "
                    "check the sender, or raise `timeout_seconds`"
                ) from None
            self._check_more_may_come(resets)
            arrived, position = self._feed.since(position), self._feed.end
            ours = [k for k in arrived if k.delivery.destination == node and k.number > last]
            if missed := self._counts[node] - last - len(ours):
                raise _missed_error(node, missed, is_late=last == first)
            for kept in ours:
                last = kept.number
                if kept.delivery.seq > after_seq and not kept.delivery.as_packet:
                    transfer = kept.part.transfer if kept.part else transfer
                    yield kept

    def of_transfer(self, node: str, transfer: str) -> list[Kept]:
        """All the payloads of a transfer that has ended, or else an error."""
        record = self.transfers.get(transfer)
        if not record.state:
            raise GreadError(
                f"the controller knows no transfer {transfer!r}, and forgets them all at a restart "
                "or a reset; check `transfer`, or send again"
            )
        if record.destination != node:
            raise InputError(f"that transfer went to {record.destination!r}; receive it there")
        if record.state != TransferState.TRANSFER_STATE_WHOLE:
            raise GreadError(
                f"only the first {record.size:,} bytes of that transfer have been sent; send again"
            )
        ours = [k for k in self._feed.since(0) if k.part and k.part.transfer == transfer]
        if lost := record.size - sum(len(kept.delivery.payload) for kept in ours):
            raise GreadError(
                f"the first {lost:,} of the transfer's {record.size:,} bytes are gone: "
                f"{_ONLY_THE_LATEST}; start receiving with `new=True`, and then send again"
            )
        return ours

    def _check_more_may_come(self, resets: int, transfer: str = "") -> None:
        if self._failure:
            raise UnavailableError(str(self._failure))
        if resets != self._resets:
            raise LineChangedError(
                "the line was reset, so more may be lost; receive and send again"
            )
        record = self.transfers.get(transfer)
        if record.state == TransferState.TRANSFER_STATE_ABANDONED:
            raise GreadError(
                f"the sender gave up after {record.size:,} bytes, so the rest is missing; "
                "start receiving with `new=True`, and then send again"
            )

    def _last_number(self, node: str, seq: int) -> int:
        """Of the node's payloads up to `seq`. If that is forgotten, all count as missed."""
        known = [*self._last_forgotten.values(), *self._recent] if seq else []
        numbers = [number for to, at, number in known if to == node and at <= seq]
        return max(numbers, default=self._counts_at_reset[node])


def _weight(group: list[Kept]) -> int:
    return sum(len(kept.delivery.payload) + _DELIVERY_BYTES for kept in group)


def _missed_error(node: str, missed: int, *, is_late: bool) -> GreadError:
    remedy = (
        "begin later with `after_seq`, or receive with `new=True` and then send again"
        if is_late
        else "read faster, or send again with a lower `rate`"
    )
    return GreadError(f"{missed:,} for {node!r} were missed: {_ONLY_THE_LATEST}; {remedy}")
