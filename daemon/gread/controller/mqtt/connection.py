"""One connection to the broker, which can be ended at any moment without its help."""

import asyncio
import hashlib
import logging
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

import aiomqtt

from gread.controller.mqtt.broker import Broker

MESSAGES_AT_ONCE = 64
_PATIENCE_SECONDS = 5

# The library's warnings repeat what it raises.
_unheard = logging.Logger("aiomqtt", logging.CRITICAL)


class _Client(aiomqtt.Client):
    def hang_up(self) -> None:
        """A polite goodbye would wait for a stalled broker, and cancel our last will."""
        if self._disconnected.done():
            self._disconnected.exception()  # Or asyncio would log that nobody asked.
        else:
            self._disconnected.set_result(None)
        if isinstance(stream := self._client.socket(), socket.socket):
            with suppress(OSError):
                socket.socket.shutdown(stream, socket.SHUT_RDWR)  # Beneath any TLS.


@asynccontextmanager
async def connect(
    broker: Broker, on_message: Callable[[aiomqtt.Message], None]
) -> AsyncIterator[aiomqtt.Client]:
    """However the block ends, the broker then sets our status to `offline`."""

    class Handover(asyncio.Queue[aiomqtt.Message]):
        """The library's own queue either has no bound or drops messages uncounted."""

        def put_nowait(self, item: aiomqtt.Message) -> None:
            on_message(item)

    client = _Client(
        *broker.address,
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

    def hang_up(dialled: asyncio.Task[_Client]) -> None:
        if not dialled.cancelled():
            dialled.exception()
        client.hang_up()

    # It dials on a thread, which would go on to connect after a cancellation.
    dialling = asyncio.create_task(client.__aenter__())
    try:
        yield await asyncio.shield(dialling)
    finally:
        dialling.add_done_callback(hang_up)
