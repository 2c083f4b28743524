"""The controller on an event loop: callers wait here for room, for commits and for recovery."""

import asyncio
import contextlib
import logging
import secrets
import time
from collections.abc import AsyncGenerator, Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from gread import limits
from gread.binding.built_in import built_in
from gread.binding.option_codec import encode_options
from gread.binding.rules import Rules
from gread.controller.driver.alarm import Alarm
from gread.controller.driver.deliveries import Deliveries
from gread.controller.driver.figures import LineFigures
from gread.controller.driver.model_thread import ModelThread, off_the_loop
from gread.controller.driver.news import News
from gread.controller.logic.changes import describe_change
from gread.controller.logic.committed import Committed, Store
from gread.controller.logic.controller import Controller
from gread.controller.logic.membership import Process
from gread.controller.logic.polling import TICK_SECONDS
from gread.controller.logic.question import Answer, Question, answer_at_once
from gread.controller.logic.receipt import Receipt
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.status import Status
from gread.controller.logic.ticket import Sender, Submission, Ticket
from gread.errors import GreadError, InputError, LineChangedError, UnavailableError
from gread.model.outcome import Outcome
from gread.v1.cluster_pb2 import Registration, ReportFrame
from gread.values.events import Event, Steering
from gread.values.layout import Layout
from gread.values.packet import Packet, PacketSums
from gread.wording import visible

log = logging.getLogger("gread.controller")

_POLL_SECONDS = 2.0


def new_id() -> int:
    """Random, so that an id does not repeat across restarts and a stranger cannot guess it."""
    return 1 + secrets.randbelow((1 << 64) - 1)


class Driver:
    def __init__(
        self, committed: Committed, settings: ControllerSettings, store: Store | None = None
    ) -> None:
        self.listeners: list[Callable[[list[Outcome]], None]] = []  # Told of each commit.
        self.request_listeners: list[Callable[[list[Outcome]], None]] = []  # Without the sample.
        self.duration_listeners: list[Callable[[list[float]], None]] = []  # Arrival to commit.
        self.packet_listeners: list[Callable[[list[Packet]], None]] = []  # Told of each delivery.
        self.drop_listeners: list[Callable[[list[Packet]], None]] = []  # At a full link.
        self.steering_listeners: list[Callable[[Steering], None]] = []
        self.reset_listeners: list[Callable[[], None]] = []
        self.tick_listeners: list[Callable[[], None]] = []  # Told as the agents are polled.
        self._link_held_seconds = self._link_late_seconds = 0.0
        self.change_listeners: list[Callable[[str], None]] = []  # Told of each `set`, in words.
        self.figures = LineFigures(committed.starting_order)
        self.earlier_packets = PacketSums(())  # The hops on lines that resets have ended.
        self.keeps_times = True  # A run sums up its own, and need not pay for that twice.
        self.failure: GreadError | None = None
        self.stopped = asyncio.Event()
        self._logic = Controller(
            committed, settings, new_id, time.monotonic(), store, _encode_options
        )
        self._ask = self._way_to_ask()
        self._faults_logged = 0
        self._alarm = Alarm(self.step)
        self._outbox_filled: dict[Process, asyncio.Event] = {}
        self._news = News(self.layout)
        self.deliveries = Deliveries(self.status().totals.requests)
        self._turn = asyncio.Lock()  # First come, first served, a batch at a time.
        self._packets_turn = asyncio.Lock()  # They wait for no request.
        self._waiters: list[tuple[Callable[[], bool], bool, asyncio.Future[None]]] = []
        self._step_is_due = False

    @property
    def settings(self) -> ControllerSettings:
        return self._logic.settings

    def status(self) -> Status:
        return self._logic.status()

    def layout(self) -> Layout:
        times, emulation = self.figures.times, self.settings.emulation
        return replace(
            self._logic.layout(),
            response_seconds=times.as_json() or {},
            duration_seconds=times.duration_seconds or 0,
            timed_rows=times.rows,
            link_delay_seconds=emulation.link_delay_seconds,
            link_jitter_seconds=emulation.link_jitter_seconds,
            swap_time_seconds=emulation.swap_time_seconds,
            payload_bytes=emulation.payload_bytes,
            link_held_seconds=self._link_held_seconds,
            link_late_seconds=self._link_late_seconds,
            added_seconds=self._logic.added_time.mean_seconds,
            packet_hops=self.figures.packets.hops,
            packet_static_hops=self.figures.packets.static_hops,
        )

    async def keep_ticking(self) -> None:
        while True:
            due = time.monotonic() + TICK_SECONDS
            await asyncio.sleep(TICK_SECONDS)
            if (now := time.monotonic()) > due + TICK_SECONDS:
                self._logic.on_held_up(due, now)
            self._logic.tick(now)
            self._log_fault()
            self.step()
            for listener in self.tick_listeners:
                listener()

    def stop(self, why: GreadError) -> None:
        """Serve no more, and give every caller the reason."""
        self.failure = self.failure or why
        self.stopped.set()
        self._alarm.set(None)
        self._wake_waiters()
        self._news.stop()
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
        self._link_held_seconds += frame.emulated_seconds
        self._link_late_seconds += frame.late_seconds
        self._step_soon()

    def _step_soon(self) -> None:
        """Frames that arrive together share one commit, and so one write to the ledger."""
        if not self._step_is_due:
            self._step_is_due = True
            asyncio.get_running_loop().call_soon(self.step)

    def step(self) -> None:
        """Act on whatever has just changed in the logic."""
        self._step_is_due = False
        if self.failure:
            return
        now = time.monotonic()
        try:
            tickets = self._logic.step(now, self._ask)
        except GreadError as error:
            self.stop(error)
            return
        for process, filled in self._outbox_filled.items():
            if process.has_commands:
                filled.set()
        if tickets:
            self._announce(tickets)
        if steering := self._logic.take_steering():
            self._news.add_steering(steering)
            for follow in self.steering_listeners:
                follow(steering)
        self._announce_packets()
        self._alarm.set(self._logic.next_due(now))
        self._wake_waiters()

    def offer(self, submissions: Sequence[Submission], sender: Sender) -> Receipt:
        """Leave requests at the entrance and go on, for a caller that has the line to itself."""
        receipt = self._logic.submit(submissions, time.monotonic(), sender)
        self.step()
        return receipt

    def send_packets(self, packets: Sequence[Packet], sender: Sender | None = None) -> None:
        """Each is delivered once, after any outage too. It is for the caller to bound them."""
        self._logic.submit_packets(packets, sender)
        self._step_soon()

    async def submit(
        self, submissions: list[Submission], line_id: str = "", sender: Sender | None = None
    ) -> Receipt:
        """Have a batch taken, waiting for room as needed. Bad input refuses all of it."""
        if len(submissions) > limits.BATCH_REQUESTS:
            raise InputError(
                f"a batch has {len(submissions):,} requests; keep it to {limits.BATCH_REQUESTS:,}"
            )
        logic = self._logic
        # A committed request has its answer, even while the line is down or full.
        if all(logic.is_committed(each.id) and not each.as_packet for each in submissions):
            self._check_line(line_id)
            return logic.submit(submissions, time.monotonic())
        are_packets = all(each.as_packet for each in submissions)
        async with self._packets_turn if are_packets else self._turn:
            self._check_line(line_id)
            self._check_available()
            receipt = self.offer(submissions, sender := sender or Sender())
            try:
                await self._until(receipt.is_taken)
            except BaseException:
                logic.turn_away(sender, UnavailableError("the request's sender has gone"))
                raise
            return receipt

    def withdraw(self, request_ids: Sequence[str], line_id: str = "") -> list[Outcome]:
        """The outcomes of those that are committed. The others will never be served."""
        self._check_available(patiently=True)
        self._check_line(line_id)
        outcomes = self._logic.withdraw(request_ids, time.monotonic())
        self.step()
        return outcomes

    def expect_fault(self) -> None:
        self._logic.expect_fault()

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
        async with self._turn:
            await self._until(lambda: self._logic.can_reset)
            line = await off_the_loop(lambda: self._logic.fresh_line(order))
            while not self._logic.can_reset:  # There may have been a fault meanwhile.
                await self._until(lambda: self._logic.can_reset)
            self._check_available(patiently=True)
            self._announce_packets()  # Those that have just arrived belong to the old line.
            with self._writing():
                self._logic.reset(line, time.monotonic())
            self._news.on_reset()
            self.earlier_packets.hops += self.figures.packets.hops
            self.earlier_packets.static_hops += self.figures.packets.static_hops
            self.figures = LineFigures(line.starting_order)
            self.deliveries.reset()
            for listener in self.reset_listeners:
                listener()
            self.step()
            await self.until(lambda status: status.serving)
            return await self.fresh_layout()

    async def configure(
        self, policy: str | None, options: Mapping[str, str], links: Mapping[str, float]
    ) -> Layout:
        """A line that is down takes the change too, and the layout says what it waits for."""
        self._check_available(patiently=True)
        was_serving = self.status().serving
        with self._writing():
            self._logic.configure(policy, options, links, time.monotonic())
        self._ask = self._way_to_ask()
        change = describe_change(policy or "", options, links)
        log.info("set %s", visible(change))
        for listener in self.change_listeners:
            listener(change)
        self.step()
        with contextlib.suppress(UnavailableError):
            await self.until(lambda status: status.serving or not was_serving)
        return self.layout()

    def arrange(self, order: Sequence[str]) -> Layout:
        self._check_available(patiently=True)
        self._logic.arrange(order)
        self.step()
        return self.layout()

    async def fresh_layout(self) -> Layout:
        """The layout with the agents' latest counts, unless they are slow to give them."""
        poll = self._logic.poll()
        self.step()
        with contextlib.suppress(TimeoutError, UnavailableError):
            await asyncio.wait_for(
                self._until(lambda: self._logic.has_answers_to(poll)), _POLL_SECONDS
            )
        return self.layout()

    def watch(self, *, with_seen_rows: bool = False) -> AsyncGenerator[Event, None]:
        return self._news.watch(with_seen_rows=with_seen_rows)

    def find(self, name: str) -> str:
        """The line's own spelling of a node's name."""
        Submission("", name).check_limits()
        return self._logic.find(name)

    async def until(self, condition: Callable[[Status], bool], *, patiently: bool = False) -> None:
        """Wait for a status. Only a patient caller outwaits a line that is down."""
        await self._until(lambda: condition(self.status()), patiently)

    def _way_to_ask(self) -> Callable[[Question], list[Answer] | None]:
        settings = self.settings
        if (row := built_in(settings.rules.policy)) and row.on_agents:  # Those are quick.
            return answer_at_once
        return ModelThread(self._bring_answers, waits=not settings.steered).ask

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        """A line that cannot be stored must not go on."""
        try:
            yield
        except UnavailableError as failed_write:
            self.stop(failed_write)
            raise

    def _bring_answers(self, question: Question, answers: Callable[[], list[Answer]]) -> None:
        try:
            self._logic.on_answers(question, answers())
        except GreadError as error:
            self.stop(error)
        self.step()

    def _log_fault(self) -> None:
        if (status := self.status()).faults > self._faults_logged:
            self._faults_logged = status.faults
            log.info("there was a fault: %s", status.last_fault)

    def _check_line(self, line_id: str) -> None:
        if line_id and line_id != self._logic.committed.line_id:
            raise LineChangedError(
                "the line was reset, or its controller restarted without `state`, in the "
                "middle of this injection; run it again"
            )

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

    def _announce_packets(self) -> None:
        if packets := self._logic.take_packets():
            if self.keeps_times:
                self.figures.add_packets(packets)
            if answered := self._logic.answer_packets(packets):
                self.deliveries.publish(answered, self._logic.committed.totals.requests)
            for listener in self.packet_listeners:
                listener(packets)
        if dropped := self._logic.take_dropped_packets():
            for listener in self.drop_listeners:
                listener(dropped)

    def _announce(self, tickets: list[Ticket]) -> None:
        outcomes, now = [ticket.outcome for ticket in tickets if ticket.outcome], time.monotonic()
        self._news.add_outcomes(outcomes)
        self.deliveries.publish(tickets)
        if self.keeps_times and (requests := self.figures.add_requests(tickets)):
            for listener in self.request_listeners:
                listener(requests)
        for listener in self.listeners:
            listener(outcomes)
        for timer in self.duration_listeners:
            timer([now - ticket.arrived_seconds for ticket in tickets if ticket.outcome])


def _encode_options(rules: Rules) -> bytes:
    return encode_options(rules.policy_class(), rules.options)
