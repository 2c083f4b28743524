"""The controller on an event loop: callers wait here for room, for commits and for recovery."""

import asyncio
import contextlib
import secrets
import time
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import replace

from msgspec import msgpack

from gread import limits
from gread.binding.built_in import built_in
from gread.binding.rules import Rules
from gread.controller.driver.deliveries import Deliveries
from gread.controller.driver.feed import Feed
from gread.controller.driver.model_thread import ModelThread, off_the_loop
from gread.controller.driver.receipt import Receipt
from gread.controller.logic.checking import BusyError
from gread.controller.logic.committed import Committed, Store
from gread.controller.logic.controller import TICK_SECONDS, Controller
from gread.controller.logic.membership import Process
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.status import Status
from gread.controller.logic.ticket import Submission, Ticket
from gread.errors import GreadError, InputError, LineChangedError, PolicyError, UnavailableError
from gread.model.outcome import Outcome
from gread.v1.cluster_pb2 import Registration, ReportFrame
from gread.values.events import Event
from gread.values.layout import Layout

_WATCHED_OUTCOMES = 16_384
_POLL_SECONDS = 2.0


def new_id() -> int:
    """Random, so that an id does not repeat across restarts and a stranger cannot guess it."""
    return 1 + secrets.randbelow((1 << 64) - 1)


def encode_options(rules: Rules) -> bytes:
    try:
        return msgpack.encode(rules.options)
    except (TypeError, OverflowError) as error:
        raise InputError(f"a policy option cannot reach the agents: {error}; use text") from None


class Driver:
    def __init__(
        self, committed: Committed, settings: ControllerSettings, store: Store | None = None
    ) -> None:
        self.settings = settings
        self.listeners: list[Callable[[list[Outcome]], None]] = []  # Told of each commit.
        self.duration_listeners: list[Callable[[list[float]], None]] = []  # Arrival to commit.
        self.failure: GreadError | None = None
        self.stopped = asyncio.Event()
        options = encode_options(settings.rules)
        self._model_thread = ModelThread(self.step)
        consult = None if built_in(settings.rules.policy) else self._model_thread.consult
        now = time.monotonic()
        self._logic = Controller(committed, settings, new_id, now, store, options, consult)
        self._outbox_filled: dict[Process, asyncio.Event] = {}
        self._outcomes: Feed[Outcome] = Feed(_WATCHED_OUTCOMES)
        self.deliveries = Deliveries(self.status().totals.requests)
        self._entrance = asyncio.Lock()  # First come, first served, a batch at a time.
        self._waiters: list[tuple[Callable[[], bool], bool, asyncio.Future[None]]] = []
        self._step_is_due = False

    def status(self) -> Status:
        return self._logic.status()

    def layout(self) -> Layout:
        return self._logic.layout()

    async def keep_ticking(self) -> None:
        while True:
            await asyncio.sleep(TICK_SECONDS)
            self._logic.tick(time.monotonic())
            self.step()

    def stop(self, why: GreadError) -> None:
        """Serve no more, and give every caller the reason."""
        self.failure = self.failure or why
        self.stopped.set()
        self._wake_waiters()
        self._outcomes.wake_readers()
        self.deliveries.stop(self.failure)

    def join(self, offer: Registration, outbox_filled: asyncio.Event) -> Process:
        """Take in a process of agents. The event is set whenever it has commands."""
        process = self._logic.join(offer, time.monotonic())
        self._outbox_filled[process] = outbox_filled
        self.step()
        return process

    def leave(self, process: Process) -> None:
        del self._outbox_filled[process]
        self._logic.leave(process, time.monotonic())
        self.step()

    def receive(self, process: Process, frame: ReportFrame) -> None:
        try:
            self._logic.receive(process, frame.epoch, frame.reports[:], time.monotonic())
        except GreadError as error:
            self.stop(error)
        # Frames that arrive together share one commit, and so one write to the ledger.
        if not self._step_is_due:
            self._step_is_due = True
            asyncio.get_running_loop().call_soon(self.step)

    def step(self) -> None:
        """Act on whatever has just changed in the logic."""
        self._step_is_due = False
        if self.failure:
            return
        try:
            tickets = self._logic.step(time.monotonic())
        except GreadError as error:
            self.stop(error)
            return
        for process, filled in self._outbox_filled.items():
            if process.has_commands:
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
        logic = self._logic
        # A committed request has its answer, even while the line is down or full.
        if repeats := self._committed_repeats(submissions, line_id):
            return repeats
        async with self._entrance:
            receipt, now = self._receipt_for(submissions, line_id), time.monotonic()
            self._check_available()
            try:
                for submission in submissions:
                    ticket = logic.ticket_of_id(submission.id) if submission.id else None
                    if ticket is None and not logic.has_room():
                        await self._until_room()
                    try:
                        receipt.tickets.append(ticket or logic.submit(submission, now))
                    except BusyError:
                        receipt.tickets.append(await self._submit_later(submission, now))
            except PolicyError as error:
                receipt.tickets.append(Ticket(submission, error=error))
            self.step()
            return receipt

    async def committed(self, receipt: Receipt) -> None:
        """Wait until each request of the batch is committed or refused."""
        await self._until(receipt.is_answered)

    async def send(self, submission: Submission) -> Outcome:
        receipt = await self.submit([submission])
        await self.committed(receipt)
        if receipt.error:
            raise receipt.error
        return receipt.outcomes[0]

    async def reset(self, order: Sequence[str]) -> Layout:
        async with self._entrance:
            await self.until(lambda status: status.serving and not status.uncommitted)
            line = await off_the_loop(lambda: self._logic.fresh_line(order))
            self._check_available(patiently=True)
            self._logic.reset(line, time.monotonic())
            self._outcomes.clear()
            self.deliveries.reset()
            self.step()
            await self.until(lambda status: status.serving)
            return await self.fresh_layout()

    async def fresh_layout(self) -> Layout:
        """The layout with the agents' latest counts, unless they are slow to give them."""
        poll = self._logic.poll()
        self.step()
        with contextlib.suppress(TimeoutError, UnavailableError):
            await asyncio.wait_for(
                self._until(lambda: self._logic.has_answers_to(poll)), _POLL_SECONDS
            )
        return self._logic.layout()

    async def watch(self) -> AsyncIterator[Event]:
        """The layout and then the outcomes, with a new layout whenever they do not follow on."""
        missed = 0
        while not self.failure:
            line, position = self._logic.committed, self._outcomes.end
            yield Event(layout=self._logic.layout(), missed=missed)
            missed = 0
            while not self.failure and line is self._logic.committed:
                outcomes, end = await self._outcomes.after(position)
                if line is not self._logic.committed:
                    break
                if len(outcomes) < end - position:
                    missed = end - position
                    break
                position = end
                if outcomes:
                    yield Event(outcomes=outcomes)

    def find(self, name: str) -> str:
        """The line's own spelling of a node's name."""
        Submission("", name).check_limits()
        return self._logic.find(name)

    async def until(self, condition: Callable[[Status], bool], *, patiently: bool = False) -> None:
        """Wait for a status. Only a patient caller outwaits a line that is down."""
        await self._until(lambda: condition(self.status()), patiently)

    async def _until_room(self) -> None:
        logic, earlier = self._logic, self._logic.last_timeout
        self.step()
        await self._until(logic.has_room)
        if logic.last_timeout and logic.last_timeout is not earlier:
            raise logic.last_timeout

    async def _submit_later(self, submission: Submission, now: float) -> Ticket:
        """The model has begun on this request, so it is taken even if its caller has gone."""
        cancellation = None
        self.step()
        try:
            while self._model_thread.is_busy():
                try:
                    await self._until(lambda: not self._model_thread.is_busy(), patiently=True)
                except asyncio.CancelledError as error:
                    cancellation = error
            return self._logic.submit(submission, now)
        finally:
            if cancellation:
                self.step()
                raise cancellation

    def _receipt_for(self, submissions: list[Submission], line_id: str) -> Receipt:
        receipt = Receipt(self.status().line_id)
        if line_id and line_id != receipt.line_id:
            raise LineChangedError(
                "the line was reset, or its controller restarted without `state`, in the "
                "middle of this injection; run it again"
            )
        self._logic.check(submissions)
        return receipt

    def _committed_repeats(self, submissions: list[Submission], line_id: str) -> Receipt | None:
        tickets = []
        for submission in submissions:
            ticket = self._logic.ticket_of_id(submission.id)
            if not (ticket and ticket.is_answered):
                return None
            tickets.append(ticket)
        return replace(self._receipt_for(submissions, line_id), tickets=tickets)

    async def _until(self, condition: Callable[[], bool], patiently: bool = False) -> None:
        if not condition():
            self._check_available(patiently)
            future = asyncio.get_running_loop().create_future()
            self._waiters.append((condition, patiently, future))
            await future

    def _check_available(self, patiently: bool = False) -> None:
        if self.failure:
            raise self.failure.with_traceback(None)
        if not patiently:
            self._logic.check_available(time.monotonic())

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
        outcomes, now = [ticket.outcome for ticket in tickets if ticket.outcome], time.monotonic()
        self._outcomes.publish(outcomes)
        self.deliveries.publish(tickets)
        for listener in self.listeners:
            listener(outcomes)
        for timer in self.duration_listeners:
            timer([now - ticket.arrived_seconds for ticket in tickets if ticket.outcome])
