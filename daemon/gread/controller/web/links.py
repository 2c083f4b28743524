"""The load on each link, each way. Both lists go by the link's left slot."""

from collections import deque
from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

from gread.controller.web.pairs import Pair
from gread.values.layout import Layout

_AVERAGED_SECONDS = 3.5  # Three polls.


class Loads(NamedTuple):
    rightward: list[float]
    leftward: list[float]


class _Reading(NamedTuple):
    seconds: float
    rate: float
    hops: int
    sent: tuple[list[int], list[int]]


class LinkMeter:
    """For links with a rate, where the agents count bytes. Read it in step with their polls."""

    def __init__(self) -> None:
        self._readings: deque[_Reading] = deque(maxlen=8)

    def read(self, layout: Layout, now: float) -> None:
        readings, hops = self._readings, layout.hops + layout.packet_hops
        sent = layout.bytes_rightward, layout.bytes_leftward
        if readings and readings[-1].sent == sent and readings[-1].hops < hops:
            return  # The links are not idle. Busy agents are late with their counts.
        while readings and (
            now - readings[0].seconds > _AVERAGED_SECONDS or readings[0].rate != layout.link_rate
        ):
            readings.popleft()
        readings.append(_Reading(now, layout.link_rate, hops, sent))

    def loads(self, link_rate: float, now: float) -> Loads | None:
        """As shares of the rate, which a link's queue lets exceed 1. None until two readings."""
        if len(self._readings) < 2:
            return None
        first, last = self._readings[0], self._readings[-1]
        if last.rate != link_rate or now - last.seconds > _AVERAGED_SECONDS:
            return None
        room_bytes = (last.seconds - first.seconds) * link_rate * 1e6 / 8
        return Loads(
            *(
                [round((new - old) / room_bytes, 4) for old, new in zip(*way, strict=True)]
                for way in zip(first.sent, last.sent, strict=True)
            )
        )


def crossing_shares(shares: Mapping[Pair, float], slots: Mapping[str, int]) -> Loads:
    """For links without a rate: how much of this traffic crosses each in the present order."""
    rightward, leftward = [0.0] * len(slots), [0.0] * len(slots)
    for (source, destination), share in shares.items():
        start, end = slots[source], slots[destination]
        steps = rightward if start < end else leftward
        steps[min(start, end)] += share
        steps[max(start, end)] -= share
    return Loads(*([round(x, 4) for x in accumulate(way[:-1])] for way in (rightward, leftward)))
