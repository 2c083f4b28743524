"""The driver as coroutines, with real agents and sockets on the test's loop."""

import asyncio
import threading
from contextlib import AsyncExitStack

import pytest

from gread import api, limits
from gread.agent.process import AgentProcess, AgentSettings
from gread.binding.rules import Rules
from gread.controller.driver import news
from gread.controller.driver.tasks import background_task
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.ticket import Submission
from gread.controller.server import ServerSettings, serve_controller
from gread.policies import Decision, Policy, Slide
from gread.values.packet import Packet

NAMES = list("abcdef")
BOTH_MODES = pytest.mark.parametrize("autonomous", [False, True])
entered, may_leave = threading.Event(), threading.Event()


class Slow(Policy[None]):
    """In the controller alone, it keeps a request for `f` until the test lets it go."""

    def decide(self, meeting):
        is_agent = threading.current_thread() is threading.main_thread()
        if meeting.destination.name == "f" and not is_agent:
            entered.set()
            may_leave.wait()
        return Decision(moves=(Slide(0, 1, 2),))


class Line:
    """A controller whose agents start when the test says so."""

    def __init__(self, controller):
        self.driver, self._address = controller.driver, controller.address

    def agents(self, first=0, last=5):
        self.process = AgentProcess(
            AgentSettings(first, last, self._address, self.driver.settings.rules.policy)
        )
        return background_task(self.driver, self.process.run())

    def send(self, *request, **options):
        return asyncio.create_task(self.driver.send(Submission(*request, **options)))

    async def until(self, condition):
        async with asyncio.timeout(60):
            await self.driver.until(condition, patiently=True)

    async def serve(self, submissions):
        receipt = await self.driver.submit(submissions)
        await self.driver.committed(receipt)
        return receipt.outcomes


@pytest.fixture
async def open_line():
    entered.clear()
    may_leave.clear()
    async with AsyncExitStack() as stack:

        async def open_line(policy="gread", *, agents=True, **settings):
            settings = ControllerSettings(Rules(policy), **settings)
            serving = serve_controller(NAMES, settings, ServerSettings())
            line = Line(await stack.enter_async_context(serving))
            if agents:
                await stack.enter_async_context(line.agents())
                await line.until(lambda status: status.serving)
            return line

        yield open_line
        may_leave.set()


async def cancel(task):
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task


async def soon(stream):
    return await asyncio.wait_for(anext(stream), 60)


@BOTH_MODES
async def test_a_cancelled_request_commits_if_it_had_room_and_else_not(open_line, autonomous):
    line = await open_line(agents=False, in_flight=1, autonomous=autonomous)
    taken, at_the_door, behind_it, last = [line.send("a", to) for to in "bcde"]
    await line.until(lambda status: status.uncommitted)
    for task in (taken, at_the_door, behind_it):
        await cancel(task)
    async with line.agents():
        assert ((await last).seq, line.driver.layout().requests) == (2, 2)


@BOTH_MODES
async def test_a_request_that_is_cancelled_inside_a_slow_policy_counts_once(open_line, autonomous):
    line = await open_line(Slow, autonomous=autonomous)
    slow = line.send("a", "f", id="slow")
    assert await asyncio.to_thread(entered.wait, 60)
    later = line.send("a", "b")
    slow.cancel()
    assert (await line.driver.fresh_layout()).requests == 0
    may_leave.set()
    assert ((await later).seq, (await line.send("a", "f", id="slow")).seq) == (2, 1)
    assert slow.cancelled()
    assert line.driver.layout().order == list("cabdef")


@BOTH_MODES
async def test_a_link_cut_while_the_policy_is_slow_loses_nothing(open_line, autonomous):
    line = await open_line(Slow, autonomous=autonomous)
    slow = line.send("a", "f")
    assert await asyncio.to_thread(entered.wait, 60)
    line.process.links.break_link(2, 0, silently=False)
    await line.until(lambda status: status.recoveries)
    may_leave.set()
    assert ((await slow).seq, (await line.send("a", "b")).seq) == (1, 2)
    assert line.driver.layout().order == list("cabdef")


@BOTH_MODES
async def test_a_reset_waits_for_the_batch_before_it_and_refuses_the_one_after(
    open_line, autonomous
):
    line = await open_line(agents=False, in_flight=2, autonomous=autonomous)
    driver, old_line = line.driver, line.driver.status().line_id
    before = asyncio.create_task(line.serve([Submission("a", to) for to in "fedcb"]))
    reset = asyncio.create_task(driver.reset(list("fedcba")))
    after = asyncio.create_task(driver.submit([Submission("a", "b")], old_line))
    async with line.agents():
        assert sorted(outcome.seq for outcome in await before) == [1, 2, 3, 4, 5]
        assert ((await reset).order, (await reset).requests) == (list("fedcba"), 0)
        with pytest.raises(api.LineChangedError):
            await after


async def test_a_cancelled_reset_leaves_the_line_as_it_was(open_line):
    line = await open_line(agents=False)
    reset, request = asyncio.create_task(line.driver.reset(["x"])), line.send("a", "f")
    await asyncio.sleep(0)
    await cancel(reset)
    async with line.agents():
        assert (await request).hops == 5


@BOTH_MODES
async def test_a_committed_id_gets_its_outcome_however_long_the_outage(open_line, autonomous):
    line = await open_line(agents=False, recovery_timeout_seconds=0, autonomous=autonomous)
    async with line.agents():
        await line.until(lambda status: status.serving)
        first = await line.send("a", "f", id="first")
    await line.until(lambda status: not status.serving)
    with pytest.raises(api.UnavailableError, match="down"):
        await line.send("a", "f", id="second")
    assert await line.send("a", "f", id="first") == first
    with pytest.raises(api.InputError, match="belongs to a request from 'a' to 'f'"):
        await line.send("a", "b", id="first")


async def test_stopping_tells_every_caller_why_and_ends_every_stream(open_line):
    line = await open_line(agents=False, in_flight=1)
    driver = line.driver
    calls = [line.send("a", to) for to in "bcd"] + [asyncio.create_task(driver.reset([]))]
    watch, deliveries = driver.watch(), driver.deliveries.read("b", 0)
    await anext(watch)
    streams = [asyncio.ensure_future(anext(stream, "ended")) for stream in (watch, deliveries)]
    await line.until(lambda status: status.uncommitted)
    driver.stop(why := api.UnavailableError("enough"))
    assert await asyncio.gather(*calls, return_exceptions=True) == [why] * 4
    assert await asyncio.gather(*streams) == ["ended"] * 2


async def test_a_shutdown_amid_traffic_leaves_no_task_of_the_links_or_the_driver():
    def ours():
        files = ((task, task.get_coro().cr_code.co_filename) for task in asyncio.all_tasks())
        return {task for task, file in files if "/gread/" in file and "/tests/" not in file}

    before = ours()
    settings = ControllerSettings(Rules("chase"), api.Emulation(link_delay_seconds=0.002))
    async with serve_controller(NAMES, settings, ServerSettings()) as controller:
        line = Line(controller)
        async with line.agents(0, 2), line.agents(3, 5):
            call = asyncio.create_task(line.serve([Submission(n, "f") for n in NAMES * 500]))
            await line.until(lambda status: status.totals.requests)
            assert ours() > before
    with pytest.raises(api.UnavailableError, match="the controller has stopped"):
        await call
    assert not (await asyncio.wait({call, *(ours() - before)}, timeout=20))[1]


@BOTH_MODES
async def test_a_watcher_that_overflows_is_told_and_goes_on_from_a_layout(
    open_line, autonomous, monkeypatch
):
    monkeypatch.setattr(news, "_KEPT_ITEMS", 4)
    line = await open_line(autonomous=autonomous)
    watch = line.driver.watch()
    assert (await soon(watch)).layout.requests == 0
    for _ in range(10):
        await line.send("a", "f")
    gap = await soon(watch)
    assert (gap.missed, gap.layout.requests) == (10, 10)
    outcome = await line.send("b", "e")
    assert (await soon(watch)).outcomes == [outcome]


async def test_a_receiver_is_told_how_many_of_its_payloads_were_dropped(open_line):
    line = await open_line()
    for _ in range(20):
        await line.send("a", "b", bytes(limits.PAYLOAD_BYTES))
        await line.send("a", "c", b"for another")
    deliveries = line.driver.deliveries.read("b", 0)
    first, second = await soon(deliveries), await soon(deliveries)
    assert (first.seq, second.missed) == (2 * first.missed + 1, 0)
    assert first.missed in (3, 4, 5)
    assert (await soon(line.driver.deliveries.read("b", after_seq=3))).missed == first.missed - 2
    assert (await soon(line.driver.deliveries.read("b", after_seq=first.seq))).missed == 0

    # A reset drops what a reader has not fetched yet, and owes a later reader nothing.
    caught_up = line.driver.deliveries.read("b", after_seq=38)
    assert (await soon(caught_up)).seq == 39
    await line.send("a", "b", b"lost")
    await line.driver.reset([])
    await line.send("a", "b", b"new")
    for reader, missed in ((caught_up, 1), (line.driver.deliveries.read("b", 0), 0)):
        delivery = await soon(reader)
        assert (delivery.seq, delivery.payload, delivery.missed) == (1, b"new", missed)


async def test_a_packet_that_arrives_just_before_a_reset_counts_on_the_old_line(open_line):
    driver = (await open_line()).driver
    fresh_line = driver._logic.fresh_line

    def deliver_meanwhile(order):
        packet = Packet("a", "f", due_seconds=0, hops=5, response_seconds=0.1)
        driver._logic._packets.delivered.append(packet)
        return fresh_line(order)

    driver._logic.fresh_line = deliver_meanwhile
    assert (await driver.reset(list("uvwxyz"))).packet_hops == 0
    assert driver.earlier_packets.hops == 5
