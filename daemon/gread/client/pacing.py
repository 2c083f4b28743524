"""Waiting: to keep to a rate, and for an outage to end."""

import time
from collections.abc import Callable
from typing import TypeVar

from gread.client import calls, checks
from gread.client.connection import Connection
from gread.errors import UnavailableError
from gread.values.layout import Layout

Value = TypeVar("Value")

_RETRY_SECONDS = 0.25


class RateLimit:
    """Sends at most `rate` payloads a second, if there is one, so that a receiver can keep up."""

    def __init__(self, connection: Connection, rate: float | None) -> None:
        self._connection, self._rate = connection, rate
        self._due = time.monotonic()

    def wait_for_turn(self) -> None:
        if self._rate:
            # Time lost to an outage is not made up for with a burst.
            self._due = max(self._due, time.monotonic() - 1)
            self._connection.pause(self._due - time.monotonic())
            self._due += 1 / self._rate


def retrying(
    connection: Connection,
    seconds: float,
    attempt: Callable[[], Value],
    recover: Callable[[], None] = lambda: None,
) -> Value:
    """Try until an outage has lasted `seconds`. `recover` comes before each further attempt."""
    give_up_at = None
    while True:
        try:
            if give_up_at:
                recover()
            return attempt()
        except UnavailableError:
            give_up_at = give_up_at or time.monotonic() + seconds
            if time.monotonic() >= give_up_at:
                raise
        connection.pause(_RETRY_SECONDS)


def wait_until_ready(connection: Connection, timeout_seconds: float) -> Layout:
    def ready_layout() -> Layout:
        layout = calls.layout(connection).answer()
        if not layout.ready:
            raise UnavailableError(f"{layout.trouble}; bring it back, or allow more time")
        return layout

    return retrying(connection, checks.duration("timeout_seconds", timeout_seconds), ready_layout)
