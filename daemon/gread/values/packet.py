"""Data that crosses the line and waits for no policy."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from msgspec import Struct

filler = lru_cache(maxsize=64)(bytes)  # Packets that wait share their bytes.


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
    # If its row is cut into packets: the row's bytes, and whether an earlier packet has begun it.
    row_bytes: int | None = None
    continues_row: bool = False
    is_shown: bool = False  # To the policy of a steered line, which sees each row once.
    static_hops: int | None = None  # From a cluster, whose line may have begun in another order.
    queue_bytes: int = 0  # Of a host's: a link drops it if this much waits there. 0 is never.
    added_seconds: float | None = None  # To its response, by our own processes on real sockets.


class PacketSums:
    """Give it each packet as it is delivered."""

    def __init__(self, starting_order: Sequence[str]) -> None:
        self.count = self.size = self.hops = self.static_hops = 0
        self._slots = {name: slot for slot, name in enumerate(starting_order)}
        self._arrived: Counter[int] = Counter()  # By row, for those that are not whole yet.

    def add(self, packets: Sequence[Packet]) -> list[Packet]:
        """Returns the last to arrive of each row that is now whole."""
        slots, arrived, last_ones = self._slots, self._arrived, []
        self.count += len(packets)
        for packet in packets:
            self.size += len(packet.payload)
            self.hops += packet.hops
            if (static_hops := packet.static_hops) is None:
                static_hops = abs(slots[packet.source] - slots[packet.destination])
            self.static_hops += static_hops
            if packet.row_packets > 1:
                arrived[packet.row] += 1
                if arrived[packet.row] < packet.row_packets:
                    continue
                del arrived[packet.row]
            last_ones.append(packet)
        return last_ones
