"""Brokers with other manners than Mosquitto's, made by standing in front of it."""

import asyncio
from contextlib import asynccontextmanager, suppress

_CONNECT, _PUBLISH = 1, 3
UNSUPPORTED_VERSION = b"\x20\x02\x00\x01"  # A CONNACK of MQTT 3.1.1.
SILENCE = object()
NOT_AUTHORIZED = b"\xe0\x02\x87\x00"  # A DISCONNECT of MQTT 5.


@asynccontextmanager
async def in_front_of(broker, *, answer_to_mqtt_5=None, forbidden=(), parting=b""):
    """Yields a URL. It hangs up after `answer_to_mqtt_5`, or on a `forbidden` topic."""

    async def carry_requests(near, to_near, to_far):
        while True:
            kind, body, packet = await _read_packet(near)
            if kind == _CONNECT and body[6] == 5 and answer_to_mqtt_5 is SILENCE:
                return await near.read()
            if kind == _CONNECT and body[6] == 5 and answer_to_mqtt_5 is not None:
                return to_near.write(answer_to_mqtt_5)
            if kind == _PUBLISH and body[2 : 2 + int.from_bytes(body[:2])].decode() in forbidden:
                return to_near.write(parting)
            to_far.write(packet)

    async def carry_answers(far, to_near):
        with suppress(OSError):
            while data := await far.read(1 << 16):
                to_near.write(data)
        to_near.close()

    async def serve(near, to_near):
        far, to_far = await asyncio.open_connection("127.0.0.1", broker.port)
        answering = asyncio.create_task(carry_answers(far, to_near))
        try:
            with suppress(OSError, EOFError):
                await carry_requests(near, to_near, to_far)
        finally:
            answering.cancel()
            to_near.close()
            to_far.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        yield f"mqtt://127.0.0.1:{server.sockets[0].getsockname()[1]}"


async def _read_packet(stream):
    header = await stream.readexactly(2)
    while header[-1] & 0x80:
        header += await stream.readexactly(1)
    size = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(header[1:]))
    body = await stream.readexactly(size)
    return header[0] >> 4, body, header + body
