"""Serving the requests that come from the broker, in order and many at a time."""

import asyncio

from gread import limits
from gread.controller.driver import Driver, Receipt
from gread.controller.mqtt import messages
from gread.controller.mqtt.messages import RequestId
from gread.controller.mqtt.outbox import Outbox
from gread.errors import GreadError, UnavailableError

_UNANSWERED_REQUESTS = 256


class Requests:
    """It outlives connections, so a request that was taken is answered on the next one."""

    def __init__(self, driver: Driver, outcomes: Outbox) -> None:
        self._driver, self._outcomes = driver, outcomes
        self._waiting: asyncio.Queue[bytes] = asyncio.Queue(limits.MQTT_QUEUE_MESSAGES)
        self._waiting_bytes = 0
        self._taken: asyncio.Queue[tuple[RequestId, Receipt | GreadError]] = asyncio.Queue(
            _UNANSWERED_REQUESTS
        )

    def offer(self, raw: bytes) -> bool:
        """Queue a message, or refuse it for lack of room: MQTT cannot slow its sender down."""
        if self._waiting.full() or self._waiting_bytes >= limits.MQTT_QUEUE_BYTES:
            error = UnavailableError("too many requests are waiting; send it again, more slowly")
            self._outcomes.add(messages.refused(messages.read_id(raw), error))
            return False
        self._waiting.put_nowait(raw)
        self._waiting_bytes += len(raw)
        return True

    async def keep_submitting(self) -> None:
        while True:
            raw = await self._waiting.get()
            self._waiting_bytes -= len(raw)
            taken: Receipt | GreadError
            try:
                taken = await self._driver.submit([messages.read_request(raw)])
            except GreadError as error:
                taken = type(error)(str(error))  # Its traceback would keep the message alive.
            await self._taken.put((messages.read_id(raw), taken))

    async def keep_answering(self) -> None:
        while True:
            request_id, taken = await self._taken.get()
            try:
                if isinstance(taken, GreadError):
                    raise taken
                await self._driver.committed(taken)
                if taken.error:
                    raise taken.error
            except GreadError as error:
                self._outcomes.add(messages.refused(request_id, error))
            else:
                outcome = taken.outcomes[0]
                self._outcomes.add(messages.served(request_id, taken.line_id, outcome))
