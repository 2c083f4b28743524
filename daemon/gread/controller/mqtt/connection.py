"""One connection to the broker, which can be ended at any moment without its help."""

import asyncio
import hashlib
import logging
import math
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from typing import Any

import aiomqtt
from paho.mqtt.reasoncodes import ReasonCode

from gread.controller.mqtt.broker import Broker

MESSAGES_AT_ONCE = 64
_PATIENCE_SECONDS = 5
_HEADER_BYTES = 10  # The most that a packet has beside its topic and its payload.

OnMessage = Callable[[aiomqtt.Message], None]

# The library's warnings repeat what it raises.
_unheard = logging.Logger("aiomqtt", logging.CRITICAL)


class _VersionError(aiomqtt.MqttError):
    """The broker has turned down our version of MQTT, or may have."""


class BrokerConnection(aiomqtt.Client):
    """Keeps what a broker of MQTT 5 says of its limits and reasons, which the library drops."""

    def __init__(
        self, broker: Broker, version: aiomqtt.ProtocolVersion, on_message: OnMessage
    ) -> None:
        class Handover(asyncio.Queue[aiomqtt.Message]):
            """The library's own queue either has no bound or drops messages uncounted."""

            def put_nowait(self, item: aiomqtt.Message) -> None:
                on_message(item)

        super().__init__(
            *broker.address,
            protocol=version,
            username=broker.user,
            password=broker.password,
            tls_context=broker.tls,
            # With one id a prefix, a dead predecessor's will cannot come after our `online`.
            identifier=f"gread{hashlib.sha256(broker.prefix.encode()).hexdigest()[:16]}",
            will=aiomqtt.Will(broker.topic("status"), "offline", qos=1, retain=True),
            keepalive=_PATIENCE_SECONDS,
            timeout=_PATIENCE_SECONDS,
            queue_type=Handover,
            max_inflight_messages=MESSAGES_AT_ONCE,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            logger=_unheard,
        )
        self.version = "5" if version is aiomqtt.ProtocolVersion.V5 else "3.1.1"
        self.most_bytes = math.inf  # Of a topic and its payload.
        self.parting_reason: ReasonCode | None = None
        self._room = asyncio.Semaphore(MESSAGES_AT_ONCE)
        self._answers: dict[int, asyncio.Future[ReasonCode]] = {}

    async def dial(self) -> None:
        try:
            await self.__aenter__()
        except aiomqtt.MqttError as error:
            # Some brokers take a later version's greeting for half of one, and wait for the rest.
            if self._client.socket() and not isinstance(error, aiomqtt.MqttCodeError):
                raise _VersionError(str(error)) from None
            raise

    async def send(self, topic: str, payload: bytes, *, retain: bool) -> ReasonCode:
        """Publish with QoS 1, and return the broker's answer."""
        async with self._room:
            sent = self._client.publish(topic, payload, qos=1, retain=retain)
            if sent.rc:
                raise aiomqtt.MqttCodeError(sent.rc)
            answer = self._answers[sent.mid] = asyncio.Future[ReasonCode]()
            return await self._wait_for(answer, timeout=_PATIENCE_SECONDS)

    def hang_up(self) -> None:
        """A polite goodbye would wait for a stalled broker, and cancel our last will."""
        if self._disconnected.done():
            self._disconnected.exception()  # Or asyncio would log that nobody asked.
        else:
            self._disconnected.set_result(None)
        if isinstance(stream := self._client.socket(), socket.socket):
            with suppress(OSError):
                socket.socket.shutdown(stream, socket.SHUT_RDWR)  # Beneath any TLS.

    def _on_connect(
        self,
        client: Any,
        userdata: Any,
        flags: Any,
        reason_code: ReasonCode,
        properties: Any = None,
    ) -> None:
        self.most_bytes = getattr(properties, "MaximumPacketSize", math.inf) - _HEADER_BYTES
        self._room = asyncio.Semaphore(getattr(properties, "ReceiveMaximum", MESSAGES_AT_ONCE))
        if reason_code == "Unsupported protocol version" and not self._connected.done():
            self._connected.set_exception(_VersionError(str(reason_code)))
        super()._on_connect(client, userdata, flags, reason_code, properties)

    def _on_disconnect(
        self,
        client: Any,
        userdata: Any,
        flags: Any,
        reason_code: ReasonCode,
        properties: Any = None,
    ) -> None:
        if flags.is_disconnect_packet_from_server and reason_code.is_failure:
            self.parting_reason = reason_code
        if not (self._connected.done() or self._disconnected.done()):
            self._connected.set_exception(_VersionError("it hung up without an answer"))
        elif not self._disconnected.done():
            super()._on_disconnect(client, userdata, flags, reason_code, properties)

    def _on_publish(
        self, client: Any, userdata: Any, mid: int, reason_code: ReasonCode, properties: Any
    ) -> None:
        if (answer := self._answers.pop(mid, None)) and not answer.done():
            answer.set_result(reason_code)


@asynccontextmanager
async def connect(broker: Broker, on_message: OnMessage) -> AsyncIterator[BrokerConnection]:
    """However the block ends, the broker then sets our status to `offline`."""
    async with AsyncExitStack() as stack:
        try:
            connection = BrokerConnection(broker, aiomqtt.ProtocolVersion.V5, on_message)
            await stack.enter_async_context(_dialled(connection))
        except _VersionError:
            connection = BrokerConnection(broker, aiomqtt.ProtocolVersion.V311, on_message)
            await stack.enter_async_context(_dialled(connection))
        yield connection


@asynccontextmanager
async def _dialled(connection: BrokerConnection) -> AsyncIterator[None]:
    def hang_up(dialled: asyncio.Task[None]) -> None:
        if not dialled.cancelled():
            dialled.exception()
        connection.hang_up()

    # It dials on a thread, which would go on to connect after a cancellation.
    dialling = asyncio.create_task(connection.dial())
    try:
        await asyncio.shield(dialling)
        yield
    finally:
        dialling.add_done_callback(hang_up)
