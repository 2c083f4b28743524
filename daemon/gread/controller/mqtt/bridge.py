"""Between the line and the broker: what is published when, and staying connected."""

import asyncio
import logging
import math
import time
from collections import Counter
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, suppress

import aiomqtt
import msgspec
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from gread.controller.driver import Driver
from gread.controller.driver.tasks import background_task
from gread.controller.mqtt import messages
from gread.controller.mqtt.broker import Broker
from gread.controller.mqtt.connection import MESSAGES_AT_ONCE, connect
from gread.controller.mqtt.outbox import Outbox
from gread.controller.mqtt.requests import Requests
from gread.controller.mqtt.size_limit import SizeLimit
from gread.model.outcome import Outcome
from gread.values.layout import Layout
from gread.wire.frames import until_one_ends

log = logging.getLogger("gread.mqtt")

_REPORT_SECONDS = 1.0
_FAREWELL_SECONDS = 1.0
_FIRST_RETRY_SECONDS, _LAST_RETRY_SECONDS = 0.25, 4.0


class Bridge(Collector):
    def __init__(self, driver: Driver, broker: Broker) -> None:
        self._driver, self._broker = driver, broker
        self._dropped = Counter(moves=0, outcomes=0, requests=0, layout=0, totals=0)
        self._filled = asyncio.Event()
        self._moves = Outbox("moves", self._dropped, self._filled)
        self._outcomes = Outbox("outcomes", self._dropped, self._filled)
        self._requests = Requests(driver, self._outcomes)
        self._size_limit = SizeLimit()
        self._connected = self._closing = False
        self._published_layout: object = None
        self._largest_layout: dict[str, int] = {}  # In bytes, by the id of the present line.
        self._disconnected = asyncio.Event()
        self._last_news = ""
        driver.listeners.append(self._on_commit)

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
            try:
                async with connect(self._broker, self._on_message) as client:
                    await self._use(client)
            except (aiomqtt.MqttError, OSError) as error:
                if self._size_limit.on_connection_ended():
                    pause_seconds = _FIRST_RETRY_SECONDS
                self._tell(logging.WARNING, self._why_not_connected(error))
            self._connected = False
            self._disconnected.set()
            if time.monotonic() - began > _LAST_RETRY_SECONDS:
                pause_seconds = _FIRST_RETRY_SECONDS
            await asyncio.sleep(pause_seconds)
            pause_seconds = min(2 * pause_seconds, _LAST_RETRY_SECONDS)

    def _why_not_connected(self, error: Exception) -> str:
        if (size := self._size_limit.refused_bytes) < math.inf:
            return (
                f"{self._broker} hangs up on a message of {size:,} bytes, so those as large are "
                "left out and counted; raise its packet size limit (max_packet_size in Mosquitto) "
                "and restart it"
            )
        if self._connected:
            return f"lost {self._broker}; reconnecting"
        return f"cannot use {self._broker} ({error}); retrying"

    async def _use(self, client: aiomqtt.Client) -> None:
        # No message comes out of `messages`, but it raises as soon as the connection is lost.
        await until_one_ends(self._keep_publishing(client), anext(client.messages))

    async def _greet(self, client: aiomqtt.Client) -> None:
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
        self._tell(logging.INFO, f"connected to {self._broker}")

    async def _keep_publishing(self, client: aiomqtt.Client) -> None:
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

    async def _publish_some(self, client: aiomqtt.Client, outbox: Outbox) -> None:
        def goes_alone(payload: bytes) -> bool:
            return self._size_limit.is_in_doubt(self._size(outbox.topic, payload))

        with outbox.sending(MESSAGES_AT_ONCE, goes_alone) as batch:
            await asyncio.gather(*[self._publish(client, outbox.topic, each) for each in batch])

    async def _report(self, client: aiomqtt.Client) -> None:
        line = self._driver.layout()
        await self._publish_layout(client, line)
        await self._publish(client, "totals", msgspec.json.encode(messages.totals(line)))

    async def _publish_layout(self, client: aiomqtt.Client, line: Layout) -> None:
        # Moves that cancel out still change `swaps`, and a reader who missed one needs a layout.
        layout = (line.line_id, line.swaps, line.sublists)
        if layout == self._published_layout:
            return
        payload = msgspec.json.encode(messages.layout(line))
        # A layout shrinks a little with each merge, and each try would cost a connection.
        size = max(self._size("layout", payload), self._largest_layout.get(line.line_id, 0))
        self._largest_layout = {line.line_id: size}
        if self._may_send("layout", size):
            await self._publish(client, "layout", payload, retain=True)
        self._published_layout = layout

    async def _publish(
        self, client: aiomqtt.Client, name: str, payload: bytes, *, retain: bool = False
    ) -> None:
        size = self._size(name, payload)
        if self._may_send(name, size):
            self._size_limit.on_sending(size)
            await client.publish(self._broker.topic(name), payload, qos=1, retain=retain)
            self._size_limit.on_taken(size)

    def _may_send(self, name: str, size: int) -> bool:
        """If not, the message is counted as dropped."""
        if size < self._size_limit.refused_bytes:
            return True
        self._dropped[name] += 1
        if self._dropped[name] == 1:
            log.warning("MQTT: left out a message of %s bytes on %s", f"{size:,}", name)
        return False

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
