"""The two-sided doubling search.

A round sends a probe each way and waits for both echoes, which costs at most 4 x reach messages.
A destination d slots away is found with a reach below 2d, so all rounds cost less than 14d.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from gread.protocol.messages import LEFT, RIGHT, UNKNOWN, ProtocolError, Side
from gread.protocol.slot import Slot
from gread.v1.link_pb2 import Echo, LinkMessage, Probe


@dataclass(slots=True)
class Search:
    """One destination's search, shared by the requests that wait for it."""

    waiting: list[LinkMessage]
    reach: int = 0
    echoes_due: int = 0
    found: Side = UNKNOWN


class Searches:
    """An agent's own searches, and its part in those of others."""

    def __init__(self, slot: Slot, *, nodes_hold_still: bool) -> None:
        """`nodes_hold_still` promises that a node does not move while it is searched for."""
        self._slot, self._nodes_hold_still = slot, nodes_hold_still
        self._by_destination: dict[str, Search] = {}

    def find(self, destination: str, message: LinkMessage) -> None:
        """Let a message wait for the search for its destination, which begins if there is none."""
        search = self._by_destination.setdefault(destination, Search([]))
        search.waiting.append(message)
        if not search.reach:
            self._next_round(destination, search)

    def on_probe(self, side: Side, message: LinkMessage) -> None:
        slot, probe = self._slot, message.probe
        if not probe.distance:
            raise ProtocolError("a probe has come from nowhere")
        if source := probe.source:
            slot.hints.note(source, side)
        slot.hints.fill(probe.behind, side)
        destination = probe.destination
        found = -side if destination == slot.name else slot.hints.get(destination, UNKNOWN)
        if found or probe.distance >= probe.reach or -side not in slot.outbox:
            echo = Echo(destination=destination, side=found, distance=probe.distance - 1)
            self._send(side, "echo", LinkMessage(echo=echo))
        else:
            probe.distance += 1
            self._send(-side, "probe", message)

    def on_echo(self, side: Side, message: LinkMessage) -> Search | None:
        """Returns the search, if it is ours and over. A node may have slipped past it."""
        slot, echo = self._slot, message.echo
        destination, found = echo.destination, echo.side
        slot.hints.fill(echo.behind, side)
        # A hint that points back holds for us too, unless the node may have moved in between.
        if found == side or (found and self._nodes_hold_still):
            slot.hints.note(destination, found)
        if echo.distance:
            echo.distance -= 1
            self._send(-side, "echo", message)
            return None
        search = self._by_destination.get(destination)
        if search is None:
            raise ProtocolError(f"it is not searching for {destination!r}")
        search.found = search.found or found
        search.echoes_due -= 1
        if search.echoes_due or (not search.found and self._next_round(destination, search)):
            return None
        return self._by_destination.pop(destination)

    def _next_round(self, destination: str, search: Search) -> Sequence[Side]:
        """Double the reach, and probe the sides that are not yet searched to the end."""
        slot = self._slot
        beyond = {LEFT: slot.number, RIGHT: slot.policy.nodes - 1 - slot.number}
        sides = [side for side, slots in beyond.items() if slots > search.reach]
        search.reach, search.echoes_due = 2 * search.reach or 1, len(sides)
        for side in sides:
            probe = Probe(source=slot.name, destination=destination, reach=search.reach, distance=1)
            self._send(side, "probe", LinkMessage(probe=probe))
        return sides

    def _send(self, side: Side, kind: str, message: LinkMessage) -> None:
        """Tell the neighbour who lies behind us. None can overtake that: links keep order."""
        slot = self._slot
        behind = slot.hints.news_for(side)
        getattr(message, kind).behind[:] = [slot.name, *behind] if slot.name else behind
        slot.send(side, kind, message)
