"""What waits for the broker."""

import asyncio
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice, takewhile

import msgspec

from gread import limits
from gread.controller.mqtt.messages import Message


class Outbox:
    """One topic's messages, in order. When it is full the oldest give way, and are counted."""

    def __init__(self, topic: str, dropped: Counter[str], filled: asyncio.Event) -> None:
        self.topic = topic
        self._dropped, self._filled = dropped, filled
        self._waiting: deque[bytes] = deque()
        self._bytes = 0

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, message: Message) -> None:
        encoded = msgspec.json.encode(message)
        self._waiting.append(encoded)
        self._bytes += len(encoded)
        self._trim()
        self._filled.set()

    @contextmanager
    def sending(self, most: int, goes_alone: Callable[[bytes], bool]) -> Iterator[list[bytes]]:
        """Lend out the oldest messages. If the block fails they are kept for another attempt."""
        together = list(takewhile(lambda each: not goes_alone(each), islice(self._waiting, most)))
        batch = [self._waiting.popleft() for _ in range(len(together) or min(1, len(self)))]
        size = sum(map(len, batch))
        self._bytes -= size
        try:
            yield batch
        except BaseException:
            self._waiting.extendleft(reversed(batch))
            self._bytes += size
            self._trim()
            raise

    def _trim(self) -> None:
        while len(self) > limits.MQTT_QUEUE_MESSAGES or self._bytes > limits.MQTT_QUEUE_BYTES:
            self._bytes -= len(self._waiting.popleft())
            self._dropped[self.topic] += 1
