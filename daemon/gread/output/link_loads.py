"""How much each link of a topology has carried."""

from collections import Counter
from collections.abc import Iterable

from gread.model.topologies import Link, Topology

_WAITING_PAIRS = 200_000


class LinkLoads:
    """Requests between the same two slots take the same route, so they are routed together."""

    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        self._waiting: Counter[tuple[int, int]] = Counter()
        self._loads: Counter[Link] = Counter()

    def add(self, requests: Iterable[tuple[int, int]]) -> None:
        """Each request is the slots of its source and its destination."""
        self._waiting.update(requests)
        if len(self._waiting) > _WAITING_PAIRS:
            self._route_waiting()

    def by_link(self) -> Counter[Link]:
        """The requests that crossed each link. They add up to the hops."""
        self._route_waiting()
        return self._loads

    def _route_waiting(self) -> None:
        self._loads.update(self._topology.loads(self._waiting))
        self._waiting.clear()
