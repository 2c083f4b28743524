"""The bridge as coroutines, between a real controller with its agents and a real broker."""

import asyncio
import json
import signal
from asyncio import to_thread
from contextlib import AsyncExitStack, asynccontextmanager
from operator import itemgetter

import pytest

from gread import api, limits
from gread.agent.process import AgentProcess, AgentSettings
from gread.binding.rules import Rules
from gread.controller.driver.tasks import background_task
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.ticket import Submission
from gread.controller.mqtt.bridge import Bridge
from gread.controller.mqtt.broker import Broker
from gread.controller.server import ServerSettings, serve_controller
from support.mosquitto import Mosquitto
from support.other_brokers import NOT_AUTHORIZED, SILENCE, UNSUPPORTED_VERSION, in_front_of
from support.services import spare_port

NAMES = list("abcdef")
# Under `chase`, most of these move a node.
RESTLESS = [Submission(NAMES[3 * turn % 5], "f") for turn in range(100)]


class Line:
    """A controller on this loop. Its agents and its bridge start when the test says so."""

    def __init__(self, controller, url):
        self.driver, self._address = controller.driver, controller.address
        self.bridge = Bridge(self.driver, Broker.parse(url))

    def agents(self):
        last, policy = self.driver.status().nodes - 1, self.driver.settings.rules.policy_name
        process = AgentProcess(AgentSettings(0, last, self._address, policy))
        return background_task(self.driver, process.run())

    @asynccontextmanager
    async def serving(self):
        async with self.agents(), self.bridge.running():
            await until(self.is_connected)
            yield

    async def serve(self, submissions):
        receipt = await self.driver.submit(submissions)
        await self.driver.committed(receipt)
        return receipt.outcomes

    def is_connected(self):
        return self._metric("gread_mqtt_connected") == 1

    def dropped(self, topic):
        return self._metric("gread_mqtt_dropped_total", topic=topic)

    def _metric(self, name, **labels):
        samples = [sample for family in self.bridge.collect() for sample in family.samples]
        [value] = [each.value for each in samples if (each.name, each.labels) == (name, labels)]
        return value


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as broker:
        broker.record()
        yield broker


@pytest.fixture
async def open_line(broker):
    async with AsyncExitStack() as stack:

        async def open_line(names=NAMES, policy="gread", url=None, **settings):
            settings = ControllerSettings(Rules(policy), recovery_timeout_seconds=600, **settings)
            serving = serve_controller(names, settings, ServerSettings())
            return Line(await stack.enter_async_context(serving), url or broker.url)

        yield open_line


@pytest.fixture(params=["5", "3.1.1"])
async def url(request, broker):
    """The broker as it is, and as one that speaks only MQTT 3.1.1."""
    if request.param == "5":
        yield broker.url
        return
    async with in_front_of(broker, answer_to_mqtt_5=UNSUPPORTED_VERSION) as url:
        yield url


async def until(condition):
    async with asyncio.timeout(90):
        while not (value := condition()):
            await asyncio.sleep(0.02)
    return value


async def heard(broker, topic, count=1):
    await until(lambda: len(broker.heard(topic)) >= count)
    return broker.heard(topic)


def requests(pairs):
    return [{"source": s, "destination": d, "id": number} for number, (s, d) in enumerate(pairs)]


def restart(broker, most_packet_bytes):
    broker.stop()
    broker.most_packet_bytes = most_packet_bytes
    broker.start()


@pytest.mark.parametrize("autonomous", [False, True])
async def test_requests_in_conflict_are_answered_in_turn_and_replay_in_the_order_of_seq(
    broker, open_line, autonomous
):
    line = await open_line(policy="chase", autonomous=autonomous)
    pairs = [(NAMES[turn % 6], NAMES[(turn * turn + 3) % 6]) for turn in range(120)]
    sent = requests(pairs)
    async with line.serving():
        await to_thread(broker.request, *sent, sent[0])
        *outcomes, repeat = await heard(broker, "outcomes", len(pairs) + 1)
        assert repeat == outcomes[0]
        assert [(each["source"], each["destination"]) for each in outcomes] == pairs
        outcomes.sort(key=itemgetter("seq"))
        moved = [each["seq"] for each in outcomes if each["swaps"]]
        assert [move["seq"] for move in await heard(broker, "moves", len(moved))] == moved
        contention = (await line.driver.fresh_layout()).contention

    assert [each["seq"] for each in outcomes] == list(range(1, len(pairs) + 1))
    with api.open_line(NAMES, policy="chase", engine="model") as model:
        for each in outcomes:
            expected = model.serve(each["source"], each["destination"])
            assert (each["hops"], each["swaps"]) == (expected.hops, expected.swaps)
        assert line.driver.layout().order == model.order
    assert (contention.get("claims", 0) > 0) == autonomous


async def test_shutdown_publishes_what_is_left_and_then_says_offline(
    broker, open_line, monkeypatch
):
    monkeypatch.setattr("gread.controller.mqtt.bridge._FAREWELL_SECONDS", 60)
    line = await open_line(policy="chase")
    async with line.serving():
        moved = [outcome.seq for outcome in await line.serve(RESTLESS) if outcome.moves]
    assert await heard(broker, "status", 2) == ["online", "offline"]
    assert [move["seq"] for move in broker.heard("moves")] == moved
    assert json.loads(broker.retained("layout"))["order"] == line.driver.layout().order


@pytest.mark.parametrize("moment", ["dialling", "publishing"])
async def test_cancellation_needs_no_help_from_the_broker_and_leaves_nothing_running(
    broker, open_line, moment
):
    line = await open_line()

    async def run():
        async with line.bridge.running():
            await asyncio.Future()

    def tasks_of_the_bridge():
        files = [task.get_coro().cr_code.co_filename for task in asyncio.all_tasks()]
        return [file for file in files if "aiomqtt" in file or "gread/controller/mqtt" in file]

    async with line.agents():
        running = asyncio.create_task(run())
        if moment == "publishing":
            await until(line.is_connected)
        broker.process.send_signal(signal.SIGSTOP)
        await line.serve([Submission("a", "f")])
        assert tasks_of_the_bridge()
        running.cancel()
        with pytest.raises(asyncio.CancelledError):
            await running
        broker.process.send_signal(signal.SIGCONT)
        await until(lambda: not tasks_of_the_bridge())
        assert (await heard(broker, "status", 1 + (moment == "publishing")))[-1] == "offline"
        assert (await line.driver.send(Submission("b", "c"))).seq == 2


async def test_a_reset_amid_requests_answers_each_for_the_line_that_served_it(broker, open_line):
    line = await open_line(in_flight=2)
    old_id = line.driver.status().line_id
    async with line.bridge.running():
        await until(line.is_connected)
        await to_thread(broker.request, *requests([("a", "f")] * 6))
        await until(lambda: line.driver.status().uncommitted == 2)
        # With no agents yet, two requests are under way, one waits for room, and three are queued.
        reset = asyncio.create_task(line.driver.reset(list("abfcde")))
        async with line.agents():
            new_id = (await reset).line_id
            outcomes = await heard(broker, "outcomes", 6)
            await until(lambda: broker.heard("layout")[-1]["order"] == list("afbcde"))
    assert [(each["id"], each["line_id"], each["seq"], each["hops"]) for each in outcomes] == [
        *[(0, old_id, 1, 5), (1, old_id, 2, 1), (2, old_id, 3, 1)],
        *[(3, new_id, 1, 2), (4, new_id, 2, 1), (5, new_id, 3, 1)],
    ]
    assert [move["line_id"] for move in broker.heard("moves")] == [old_id, new_id]


@pytest.mark.parametrize("trouble", ["absent", "frozen"])
async def test_the_line_serves_without_its_broker_and_counts_each_move_that_overflows(
    broker, open_line, trouble, monkeypatch
):
    monkeypatch.setattr(limits, "MQTT_QUEUE_MESSAGES", 20)
    line = await open_line(policy="chase")
    async with line.serving():
        if trouble == "absent":
            broker.stop()
            await until(lambda: not line.is_connected())
        else:
            broker.process.send_signal(signal.SIGSTOP)
        moved = [outcome.seq for outcome in await line.serve(RESTLESS) if outcome.moves]
        assert line.dropped("moves") > 0
        if trouble == "absent":
            assert line.dropped("moves") == len(moved) - 20
            await to_thread(broker.start)
        else:
            broker.process.send_signal(signal.SIGCONT)
        await until(lambda: moved[-1] in [move["seq"] for move in broker.heard("moves")])
    arrived = {move["seq"] for move in broker.heard("moves")}
    assert arrived.issuperset(moved[-20:])
    assert len(arrived) + line.dropped("moves") >= len(moved)


async def test_requests_that_overflow_are_refused_and_counted_and_the_rest_are_served(
    broker, open_line, monkeypatch
):
    monkeypatch.setattr(limits, "MQTT_QUEUE_MESSAGES", 30)
    line = await open_line(in_flight=1)
    async with line.bridge.running():
        await until(line.is_connected)
        await to_thread(broker.request, *requests([("a", "b")] * 50))
        await until(lambda: 49 in [outcome["id"] for outcome in broker.heard("outcomes")])
        refusals = broker.heard("outcomes")
        assert all(refusal["retry"] for refusal in refusals)
        assert len(refusals) == line.dropped("requests") <= 20
        async with line.agents():
            outcomes = await heard(broker, "outcomes", 50)
    assert sorted(outcome["id"] for outcome in outcomes) == list(range(50))
    assert line.driver.status().totals.requests == 50 - len(refusals)


async def test_a_layout_too_large_for_the_broker_is_left_out_until_the_limit_is_lifted(
    broker, open_line, caplog, url
):
    await to_thread(restart, broker, 1000)
    names = [letter * 200 for letter in NAMES]
    line = await open_line(names, url=url)
    async with line.serving():
        assert line.dropped("layout") == 1
        assert "max_packet_size" in caplog.text
        assert "bytes on gread/layout" in caplog.text
        await to_thread(broker.request, *requests([(names[0], names[5])]))
        assert (await heard(broker, "outcomes"))[0]["hops"] == 5
        await until(lambda: line.dropped("layout") == 2)
        assert await heard(broker, "moves")
        assert await heard(broker, "totals")
        statuses = broker.heard("status")
        assert "offline" not in statuses[statuses.index("online") :]
        assert broker.heard("layout") == []

        await to_thread(restart, broker, None)
        assert (await heard(broker, "layout"))[0]["order"] == line.driver.layout().order


async def test_moves_too_large_for_the_broker_hold_up_none_of_those_around_them(
    broker, open_line, url
):
    await to_thread(restart, broker, 500)
    long = "z" * 400
    line = await open_line([*NAMES, long], policy="chase", url=url)
    demand = [*RESTLESS[:20], Submission("a", long), *RESTLESS[:20], Submission(long, "c")]
    async with line.serving():
        moved = [each for each in await line.serve([*demand, *RESTLESS[:20]]) if each.moves]
        small = [each.seq for each in moved if long not in (each.source, each.destination)]
        moves = await heard(broker, "moves", len(small))
    assert [move["seq"] for move in moves] == small
    assert line.dropped("moves") == len(moved) - len(small) > 0


async def test_a_broker_that_dies_once_under_a_large_message_is_sent_it_again(
    broker, open_line, url
):
    line = await open_line(url=url)
    async with line.serving():
        await heard(broker, "totals")
        broker.process.send_signal(signal.SIGSTOP)
        names = [letter * 200 for letter in NAMES]
        await line.driver.reset(names)
        await line.serve([Submission(names[0], names[5])])
        broker.process.kill()
        await until(lambda: not line.is_connected())
        await to_thread(broker.start)
        await until(line.is_connected)
        assert len(json.loads(broker.retained("layout"))["order"][0]) == 200
    assert line.dropped("layout") == line.dropped("moves") == 0


async def serve_with_moves_forbidden(broker, line):
    """Returns once each move has been counted as dropped, and all else has been published."""
    pairs = [(each.source, each.destination) for each in RESTLESS]
    async with line.serving():
        await heard(broker, "totals")
        moved = [outcome for outcome in await line.serve(RESTLESS) if outcome.moves]
        await until(lambda: line.dropped("moves") == len(moved) and line.is_connected())
        await to_thread(broker.request, *requests(pairs[-1:] * 3))
        await heard(broker, "outcomes", 3)
        await until(lambda: broker.heard("totals")[-1]["requests"] == len(pairs) + 3)
        await until(lambda: broker.heard("layout")[-1]["order"] == line.driver.layout().order)
    assert moved
    assert broker.heard("moves") == []
    assert [line.dropped(topic) for topic in ("outcomes", "layout", "totals")] == [0, 0, 0]


# Without a bound on its queues, Mosquitto 2.0.11 hangs up after each refusal.
@pytest.mark.parametrize("queued", [0, 1000])
async def test_a_topic_that_mosquittos_acl_forbids_is_named_and_counted(
    open_line, tmp_path, caplog, queued
):
    (folder := tmp_path / "guarded").mkdir()
    (folder / "acl").write_text("topic deny gread/moves\ntopic readwrite gread/#\n")
    port = spare_port()
    settings = f"listener {port} 127.0.0.1\nallow_anonymous true\nacl_file {folder}/acl"
    with Mosquitto(folder, f"{settings}\nmax_queued_messages {queued}") as broker:
        broker.record()
        line = await open_line(policy="chase", url=f"mqtt://127.0.0.1:{port}")
        await serve_with_moves_forbidden(broker, line)
    assert caplog.text.count("on gread/moves: its ACL forbids that topic") == 1
    assert "size" not in caplog.text


@pytest.mark.parametrize(
    "manners",
    [
        pytest.param({"parting": NOT_AUTHORIZED}, id="MQTT 5 with its reason"),
        pytest.param({"answer_to_mqtt_5": UNSUPPORTED_VERSION}, id="MQTT 3.1.1"),
    ],
)
async def test_a_broker_that_hangs_up_on_a_topic_is_not_taken_to_have_a_size_limit(
    broker, open_line, caplog, manners
):
    async with in_front_of(broker, forbidden=["gread/moves"], **manners) as url:
        await serve_with_moves_forbidden(broker, await open_line(policy="chase", url=url))
    assert "on gread/moves: its ACL forbids that topic" in caplog.text
    assert "above its size limit" not in caplog.text


@pytest.mark.parametrize(
    "answer", [UNSUPPORTED_VERSION, b"", SILENCE], ids=["no", "end", "silence"]
)
async def test_a_broker_that_cannot_do_mqtt_5_is_spoken_to_in_3_1_1(
    broker, open_line, answer, caplog, monkeypatch
):
    monkeypatch.setattr("gread.controller.mqtt.connection._PATIENCE_SECONDS", 2)
    caplog.set_level("INFO", "gread")
    async with in_front_of(broker, answer_to_mqtt_5=answer) as url:
        line = await open_line(url=url)
        async with line.serving():
            await to_thread(broker.request, *requests([("a", "f")]))
            assert (await heard(broker, "outcomes"))[0]["hops"] == 5
    assert "with MQTT 3.1.1" in caplog.text
