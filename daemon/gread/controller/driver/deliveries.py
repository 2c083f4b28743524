"""The payloads that have reached their nodes, kept for a while for those who receive them."""

from collections import Counter, deque
from collections.abc import AsyncIterator, Callable
from dataclasses import replace

from gread import limits
from gread.controller.driver.feed import Feed
from gread.values.events import Delivery

_KEPT_BYTES = 16 * limits.MIB
_DELIVERY_BYTES = 256
_REMEMBERED_SEQS = 100_000


class Deliveries:
    """Each node's payloads are numbered, so that a gap tells a reader how many it has missed."""

    def __init__(self) -> None:
        self._feed: Feed[tuple[int, Delivery]] = Feed(
            _KEPT_BYTES, lambda group: sum(len(d.payload) + _DELIVERY_BYTES for _, d in group)
        )
        self._counts: Counter[str] = Counter()
        self._counts_at_reset: Counter[str] = Counter()
        self._resets = 0
        # Numbers outlive their payloads, for readers who resume after a seq.
        self._recent: deque[tuple[str, int, int]] = deque()  # Node, seq and number.
        self._last_forgotten: dict[str, tuple[str, int, int]] = {}

    def publish(self, deliveries: list[Delivery]) -> None:
        """Keep these, if there are any, and wake the readers."""
        numbered = []
        for delivery in deliveries:
            node = delivery.destination
            self._counts[node] += 1
            numbered.append((self._counts[node], delivery))
            self._recent.append((node, delivery.seq, self._counts[node]))
        while len(self._recent) > _REMEMBERED_SEQS:
            oldest = self._recent.popleft()
            self._last_forgotten[oldest[0]] = oldest
        self._feed.publish(numbered)

    def reset(self) -> None:
        """A new line numbers its requests anew."""
        self._resets += 1
        self._counts_at_reset = self._counts.copy()
        self._recent.clear()
        self._last_forgotten.clear()
        self._feed.clear()

    async def read(
        self, node: str, after_seq: int, has_ended: Callable[[], object]
    ) -> AsyncIterator[Delivery]:
        """The payloads for one node, beginning with those that are still kept."""
        resets, position, last = self._resets, 0, self._last_number(node, after_seq)
        while not has_ended():
            numbered, position = await self._feed.after(position)
            if resets != self._resets:
                after_seq = 0
            for number, delivery in numbered:
                if delivery.destination == node:
                    if delivery.seq > after_seq:
                        yield replace(delivery, missed=number - last - 1)
                    last = number

    def _last_number(self, node: str, seq: int) -> int:
        """Of the node's payloads up to `seq`. If that is forgotten, all count as missed."""
        known = [*self._last_forgotten.values(), *self._recent] if seq else []
        numbers = [number for to, at, number in known if to == node and at <= seq]
        return max(numbers, default=self._counts_at_reset[node])
