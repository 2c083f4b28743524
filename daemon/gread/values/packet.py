"""Data that crosses the line and waits for no policy."""

from msgspec import Struct


class Packet(Struct, eq=False, gc=False):
    source: str
    destination: str
    payload: bytes = b""
    # A controller counts this on its own clock, and None means when there is room for it.
    # A run hands it on as the time since its first row was due.
    due_seconds: float | None = None
    row: int = 0  # Of a run's demand, from 1.
    row_packets: int = 1  # How many packets that row's bytes make.
    # These two are known once it is delivered.
    hops: int = 0  # The links that it crossed.
    response_seconds: float | None = None
