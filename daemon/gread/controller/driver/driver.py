"""The controller on an event loop: callers wait here for room, for commits and for recovery."""

import asyncio
import contextlib
import secrets
import time
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass

from gread import limits
from gread.controller.driver.feed import Feed
from gread.controller.logic.committed import Committed, Store
from gread.controller.logic.controller import TICK_SECONDS, Controller
from gread.controller.logic.events import Delivery, Event
from gread.controller.logic.layout import Layout
from gread.controller.logic.membership import Member
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.ticket import Submission, Ticket
from gread.errors import GreadError, InputError, LineChangedError, PolicyError, UnavailableError
from gread.model.outcome import Outcome
from gread.protocol.control import Report

_WATCHED_OUTCOMES = 16_384
_KEPT_PAYLOAD_BYTES = 16 * limits.MIB
_DELIVERY_BYTES = 256
_POLL_SECONDS = 2.0


def new_id() -> int:
    """Random, so that an id does not repeat across restarts and a stranger cannot guess it."""
    return 1 + secrets.randbelow((1 << 64) - 1)


@dataclass
class Receipt:
    """A batch that has been taken. If the policy failed on a request, those before it."""

    line: Committed
    outcomes: list[Outcome]
    error: PolicyError | None = None


class Driver:
    def __init__(
        self, committed: Committed, settings: ControllerSettings, store: Store | None = None
    ) -> None:
        self.core = Controller(committed, settings, new_id, time.monotonic(), store)
        self.listeners: list[Callable[[list[Ticket]], None]] = []  # Told of each commit.
        self.outbox_filled: dict[Member, asyncio.Event] = {}
        self.failure: GreadError | None = None
        self.stopped = asyncio.Event()
        self._outcomes: Feed[Outcome] = Feed(_WATCHED_OUTCOMES)
        self._deliveries: Feed[Delivery] = Feed(
            _KEPT_PAYLOAD_BYTES, lambda group: sum(len(d.payload) + _DELIVERY_BYTES for d in group)
        )
        self._entrance = asyncio.Lock()  # First come, first served, a batch at a time.
        self._waiters: list[tuple[Callable[[], bool], bool, asyncio.Future[None]]] = []
        self._step_is_due = False

    async def keep_ticking(self) -> None:
        while True:
            await asyncio.sleep(TICK_SECONDS)
            self.core.tick(time.monotonic())
            self.step()

    def stop(self, why: GreadError) -> None:
        """Serve no more, and give every caller the reason."""
        self.failure = self.failure or why
        self.stopped.set()
        self._wake_waiters()
        self._outcomes.publish([])
        self._deliveries.publish([])

    def receive(self, member: Member, epoch: int, reports: list[Report]) -> None:
        try:
            self.core.receive(member, epoch, reports, time.monotonic())
        except GreadError as error:
            self.stop(error)
        # Frames that arrive together share one commit, and so one write to the ledger.
        if not self._step_is_due:
            self._step_is_due = True
            asyncio.get_running_loop().call_soon(self.step)

    def step(self) -> None:
        """Act on whatever has just changed in the core."""
        self._step_is_due = False
        if self.failure:
            return
        try:
            tickets = self.core.step(time.monotonic())
        except GreadError as error:
            self.stop(error)
            return
        for member, filled in self.outbox_filled.items():
            if member.outbox:
                filled.set()
        if tickets:
            self._announce(tickets)
        self._wake_waiters()

    async def submit(self, submissions: list[Submission], line_id: str = "") -> Receipt:
        """Take a batch, waiting for room as needed. Bad input refuses all of it."""
        if len(submissions) > limits.BATCH_REQUESTS:
            raise InputError(
                f"a batch has {len(submissions):,} requests; keep it to {limits.BATCH_REQUESTS:,}"
            )
        async with self._entrance:
            sequencer, now = self.core.sequencer, time.monotonic()
            if line_id and line_id != sequencer.committed.line_id:
                raise LineChangedError(
                    "the line was reset, or its controller restarted without --state, in the "
                    "middle of this injection; run it again"
                )
            sequencer.check(submissions)
            self._check_available()
            receipt = Receipt(sequencer.committed, [])
            try:
                for submission in submissions:
                    if not sequencer.has_room():
                        self.step()
                        await self.until(sequencer.has_room)
                    receipt.outcomes.append(sequencer.submit(submission, now))
            except PolicyError as error:
                receipt.error = error
            self.step()
            return receipt

    async def committed(self, receipt: Receipt) -> None:
        last = max([outcome.seq for outcome in receipt.outcomes], default=0)
        await self.until(lambda: receipt.line.totals.requests >= last)

    async def send(self, submission: Submission) -> Outcome:
        receipt = await self.submit([submission])
        if receipt.error:
            raise receipt.error
        await self.committed(receipt)
        return receipt.outcomes[0]

    async def reset(self, order: Sequence[str]) -> Layout:
        async with self._entrance:
            await self.until(lambda: self.core.serving and not self.core.sequencer.window)
            self.core.reset(order, time.monotonic())
            self._outcomes.clear()
            self._deliveries.clear()
            self.step()
            await self.until(lambda: self.core.serving)
            return await self.fresh_layout()

    async def fresh_layout(self) -> Layout:
        """The layout with the agents' latest counts, unless they are slow to give them."""
        poll = self.core.poll()
        self.step()
        with contextlib.suppress(TimeoutError, UnavailableError):
            await asyncio.wait_for(
                self.until(lambda: self.core.has_answers_to(poll)), _POLL_SECONDS
            )
        return self.core.layout()

    async def watch(self) -> AsyncIterator[Event]:
        """The layout and then the outcomes, with a new layout whenever they do not follow on."""
        missed = 0
        while not self.failure:
            line, position = self.core.committed, self._outcomes.end
            yield Event(layout=self.core.layout(), missed=missed)
            missed = 0
            while not self.failure and line is self.core.committed:
                outcomes, end = await self._outcomes.after(position)
                if line is not self.core.committed:
                    break
                if len(outcomes) < end - position:
                    missed = end - position
                    break
                position = end
                if outcomes:
                    yield Event(outcomes=outcomes)

    async def deliveries(self, destination: str, after_seq: int = 0) -> AsyncIterator[Delivery]:
        """The payloads for one node, beginning with those that are still kept."""
        self.core.sequencer.check([Submission(destination, destination)])
        line, position = self.core.committed, 0
        while not self.failure:
            deliveries, position = await self._deliveries.after(position)
            if line is not self.core.committed:  # A new line numbers its requests anew.
                after_seq = 0
            for delivery in deliveries:
                if delivery.destination == destination and delivery.seq > after_seq:
                    yield delivery

    async def until(self, condition: Callable[[], bool], *, patiently: bool = False) -> None:
        """Wait for a condition on the core. Only a patient caller outwaits a line that is down."""
        if not condition():
            self._check_available(patiently)
            future = asyncio.get_running_loop().create_future()
            self._waiters.append((condition, patiently, future))
            await future

    def _check_available(self, patiently: bool = False) -> None:
        if self.failure:
            raise self.failure.with_traceback(None)
        if not patiently:
            self.core.check_available(time.monotonic())

    def _wake_waiters(self) -> None:
        waiters, self._waiters = self._waiters, []
        for waiter in waiters:
            condition, patiently, future = waiter
            if future.done():
                continue
            if condition():
                future.set_result(None)
                continue
            try:
                self._check_available(patiently)
                self._waiters.append(waiter)
            except GreadError as error:
                future.set_exception(error)

    def _announce(self, tickets: list[Ticket]) -> None:
        self._outcomes.publish([ticket.outcome for ticket in tickets])
        if deliveries := [
            Delivery(t.outcome.seq, t.outcome.source, t.outcome.destination, t.submission.payload)
            for t in tickets
            if t.submission.payload
        ]:
            self._deliveries.publish(deliveries)
        for listener in self.listeners:
            listener(tickets)
