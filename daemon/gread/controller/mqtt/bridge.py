"""Between the line and the broker: what is published when, and staying connected."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, suppress

import aiomqtt
import msgspec
from paho.mqtt.reasoncodes import ReasonCode
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from gread.controller.driver import Driver
from gread.controller.driver.tasks import background_task
from gread.controller.mqtt import messages
from gread.controller.mqtt.broker import Broker
from gread.controller.mqtt.connection import MESSAGES_AT_ONCE, BrokerConnection, connect
from gread.controller.mqtt.outbox import Outbox
from gread.controller.mqtt.refusals import TOO_LARGE, Refusals, cause_of
from gread.controller.mqtt.requests import Requests
from gread.model.outcome import Outcome
from gread.values.events import Steering
from gread.values.layout import Layout
from gread.wire.frames import until_one_ends

log = logging.getLogger("gread.mqtt")

_REPORT_SECONDS = 1.0
_FAREWELL_SECONDS = 1.0
_FIRST_RETRY_SECONDS, _LAST_RETRY_SECONDS = 0.25, 4.0


class Bridge(Collector):
    def __init__(self, driver: Driver, broker: Broker) -> None:
        self._driver, self._broker = driver, broker
        self._dropped = Counter(moves=0, outcomes=0, requests=0, layout=0, totals=0, status=0)
        self._filled = asyncio.Event()
        self._moves = Outbox("moves", self._dropped, self._filled)
        self._outcomes = Outbox("outcomes", self._dropped, self._filled)
        self._requests = Requests(driver, self._outcomes)
        self._refusals = Refusals()
        self._told_of: set[tuple[str, str]] = set()  # Topics, with why they were refused.
        self._connected = self._closing = False
        self._published_layout: object = None
        self._largest_layout: dict[str, int] = {}  # In bytes, by the id of the present line.
        self._disconnected = asyncio.Event()
        self._last_news = ""
        driver.listeners.append(self._on_commit)
        driver.steering_listeners.append(self._on_steering)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        async with (
            background_task(self._driver, self._requests.keep_submitting()),
            background_task(self._driver, self._requests.keep_answering()),
            background_task(self._driver, self._keep_connected()),
        ):
            try:
                yield
            finally:
                await self._publish_the_rest()

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily(
            "gread_mqtt_connected", "1 while connected to the broker, else 0.", self._connected
        )
        dropped = CounterMetricFamily(
            "gread_mqtt_dropped", "Messages not published, or not served.", labels=["topic"]
        )
        for topic, count in self._dropped.items():
            dropped.add_metric([topic], count)
        yield dropped

    def _on_commit(self, outcomes: list[Outcome]) -> None:
        line_id = self._driver.status().line_id
        for outcome in outcomes:
            if outcome.moves:
                self._moves.add(messages.moved(line_id, outcome))

    def _on_steering(self, steering: Steering) -> None:
        if steering.moves:
            status = self._driver.status()
            self._moves.add(messages.steered(status.line_id, status.totals, steering.moves))

    def _on_message(self, message: aiomqtt.Message) -> None:
        # The broker marks only what it had stored, and would send that on every connection.
        if message.retain:
            log.warning("MQTT: ignored the retained message on %s", message.topic)
        if message.retain or not self._requests.offer(message.payload):
            self._dropped["requests"] += 1

    async def _keep_connected(self) -> None:
        pause_seconds = _FIRST_RETRY_SECONDS
        while not self._closing:
            began = time.monotonic()
            client = None
            try:
                async with connect(self._broker, self._on_message) as client:
                    # No message comes out of `messages`, but it raises once the connection is lost.
                    await until_one_ends(self._keep_publishing(client), anext(client.messages))
            except (aiomqtt.MqttError, OSError) as error:
                reason = client.parting_reason if client else None
                if self._refusals.on_connection_ended(reason):
                    pause_seconds = _FIRST_RETRY_SECONDS
                self._tell(logging.WARNING, self._why_not_connected(reason or error))
            self._connected = False
            self._disconnected.set()
            if time.monotonic() - began > _LAST_RETRY_SECONDS:
                pause_seconds = _FIRST_RETRY_SECONDS
            await asyncio.sleep(pause_seconds)
            pause_seconds = min(2 * pause_seconds, _LAST_RETRY_SECONDS)

    def _why_not_connected(self, cause: ReasonCode | Exception) -> str:
        if self._connected:
            said = f" ({cause})" if isinstance(cause, ReasonCode) else ""
            return f"lost {self._broker}{said}; reconnecting"
        return f"cannot use {self._broker} ({cause}); retrying"

    async def _greet(self, client: BrokerConnection) -> None:
        # A clean session gains nothing from QoS 1, at which brokers drop the end of a burst.
        topic = self._broker.topic("requests")
        if (await client.subscribe(topic, qos=0))[0] != 0:
            log.warning("MQTT: the broker does not let us read %s; check its ACL", topic)
        # The layout may be too large and end the connection, so `online` comes after it.
        self._published_layout = None
        await self._publish_layout(client, self._driver.layout())
        await self._publish(client, "status", b"online", retain=True)
        self._connected = True
        self._disconnected.clear()
        self._tell(logging.INFO, f"connected to {self._broker} with MQTT {client.version}")

    async def _keep_publishing(self, client: BrokerConnection) -> None:
        await self._greet(client)
        report_at = 0.0
        while not self._closing or self._outcomes or self._moves:
            self._filled.clear()
            await self._publish_some(client, self._outcomes)
            await self._publish_some(client, self._moves)
            if time.monotonic() >= report_at:
                report_at = time.monotonic() + _REPORT_SECONDS
                await self._report(client)
            if not (self._closing or self._outcomes or self._moves):
                with suppress(TimeoutError):
                    async with asyncio.timeout(report_at - time.monotonic()):
                        await self._filled.wait()
        await self._report(client)

    async def _publish_some(self, client: BrokerConnection, outbox: Outbox) -> None:
        def goes_alone(payload: bytes) -> bool:
            return self._refusals.is_in_doubt(outbox.topic, self._size(outbox.topic, payload))

        with outbox.sending(MESSAGES_AT_ONCE, goes_alone) as batch:
            await asyncio.gather(*[self._publish(client, outbox.topic, each) for each in batch])

    async def _report(self, client: BrokerConnection) -> None:
        line = self._driver.layout()
        await self._publish_layout(client, line)
        await self._publish(client, "totals", msgspec.json.encode(messages.totals(line)))

    async def _publish_layout(self, client: BrokerConnection, line: Layout) -> None:
        # Moves that cancel out still change `swaps`, and a reader who missed one needs a layout.
        layout = (line.line_id, line.swaps, line.sublists)
        if layout == self._published_layout:
            return
        payload = msgspec.json.encode(messages.layout(line))
        # A layout shrinks a little with each merge, and each try would cost a connection.
        size = max(self._size("layout", payload), self._largest_layout.get(line.line_id, 0))
        self._largest_layout = {line.line_id: size}
        if self._may_send(client, "layout", size):
            await self._publish(client, "layout", payload, retain=True)
        self._published_layout = layout

    async def _publish(
        self, client: BrokerConnection, name: str, payload: bytes, *, retain: bool = False
    ) -> None:
        size = self._size(name, payload)
        if self._may_send(client, name, size):
            self._refusals.on_sending(name, size)
            answer = await client.send(self._broker.topic(name), payload, retain=retain)
            self._refusals.on_answered(name, size, answer)
            if answer.is_failure:
                self._drop(name, size, cause_of(answer))

    def _may_send(self, client: BrokerConnection, name: str, size: int) -> bool:
        """If not, the message is counted as dropped."""
        cause = TOO_LARGE if size > client.most_bytes else self._refusals.why_not(name, size)
        if cause:
            self._drop(name, size, cause)
        return not cause

    def _drop(self, name: str, size: int, cause: str) -> None:
        self._dropped[name] += 1
        if (name, cause) not in self._told_of:
            self._told_of.add((name, cause))
            what = f"{size:,} bytes on {self._broker.topic(name)}"
            log.warning("MQTT: the broker does not take a message of %s: %s", what, cause)

    def _size(self, name: str, payload: bytes) -> int:
        """A packet's size, but for the few bytes of its header."""
        return len(self._broker.topic(name).encode()) + len(payload)

    async def _publish_the_rest(self) -> None:
        self._closing = True
        self._filled.set()
        if self._connected:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._disconnected.wait(), _FAREWELL_SECONDS)

    def _tell(self, level: int, news: str) -> None:
        if news != self._last_news:
            self._last_news = news
            log.log(level, "MQTT: %s", news)
