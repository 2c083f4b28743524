"""What has happened on the line lately, for those who watch it."""

from collections.abc import AsyncGenerator, AsyncIterator, Callable
from itertools import groupby
from typing import Any

from msgspec import Struct

from gread.controller.driver.feed import Feed
from gread.model.outcome import Outcome
from gread.policies import Move
from gread.values.events import Event, Steering
from gread.values.layout import Layout

_KEPT_ITEMS = 16_384


class _SeenRow(Struct, gc=False):
    outcome: Outcome


class News:
    def __init__(self, layout: Callable[[], Layout]) -> None:
        self._layout = layout
        self._feed: Feed[Outcome | Move | _SeenRow] = Feed(_KEPT_ITEMS)
        self._resets = self._watchers_of_seen_rows = 0
        self._has_stopped = False

    def add_outcomes(self, outcomes: list[Outcome]) -> None:
        self._feed.publish([*outcomes])

    def add_steering(self, steering: Steering) -> None:
        # There is one for each packet, which would crowd out all else.
        seen = steering.seen if self._watchers_of_seen_rows else ()
        if steering.moves or seen:
            self._feed.publish([*steering.moves, *map(_SeenRow, seen)])

    def on_reset(self) -> None:
        self._resets += 1
        self._feed.clear()

    def stop(self) -> None:
        self._has_stopped = True
        self._feed.wake_readers()

    async def watch(self, *, with_seen_rows: bool) -> AsyncGenerator[Event, None]:
        """The layout and then the news, with a new layout whenever those do not follow on."""
        self._watchers_of_seen_rows += with_seen_rows
        try:
            async for event in self._events():
                if with_seen_rows or not event.seen_rows:
                    yield event
        finally:
            self._watchers_of_seen_rows -= with_seen_rows

    async def _events(self) -> AsyncIterator[Event]:
        missed = 0
        while not self._has_stopped:
            resets, position = self._resets, self._feed.end
            yield Event(layout=self._layout(), missed=missed)
            missed = 0
            while not self._has_stopped and resets == self._resets:
                news, end = await self._feed.after(position)
                if resets != self._resets:
                    break
                if len(news) < end - position:
                    missed = end - position
                    break
                position = end
                for kind, items in groupby(news, type):
                    yield _event_of(kind, list(items))


def _event_of(kind: type, items: list[Any]) -> Event:
    if kind is _SeenRow:
        return Event(seen_rows=[item.outcome for item in items])
    return Event(outcomes=items) if kind is Outcome else Event(moves=items)
