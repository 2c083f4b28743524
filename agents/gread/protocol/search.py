"""The two-sided search with a growing reach.

A round sends a probe each way and waits for both echoes, which costs at most 4 x reach messages.
A request's reach doubles from 1, so it finds a destination d slots away with a reach below 2d, and
all rounds cost less than 14d. A packet's search spends messages to save time instead.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from gread.protocol.messages import LEFT, RIGHT, UNKNOWN, ProtocolError, Side
from gread.protocol.slot import Slot
from gread.v1.link_pb2 import LinkMessage


class Style(NamedTuple):
    probe: str  # The kinds of its two messages.
    echo: str
    first_reach: int = 1
    growth: int = 2
    ends_at_first_find: bool = False  # Else those who wait leave only with a round's last echo.
    nodes_hold_still: bool = False  # A node does not move while it is searched for.


FOR_ORDERED = Style("probe", "echo", nodes_hold_still=True)
FOR_AUTONOMOUS = Style("probe", "echo")
FOR_PACKETS = Style("packet_probe", "packet_echo", 128, 8, ends_at_first_find=True)


@dataclass(slots=True)
class _Search:
    """One destination's search, shared by the messages that wait for it."""

    waiting: list[LinkMessage]
    reach: int = 0
    echoes_due: int = 0
    found: Side = UNKNOWN


class Searches:
    """An agent's own searches, and its part in those of others."""

    def __init__(self, slot: Slot, style: Style, has_node: Callable[[str], bool]) -> None:
        self._slot, self._style, self._has_node = slot, style, has_node
        self._by_destination: dict[str, _Search] = {}

    def find(self, destination: str, message: LinkMessage) -> None:
        """Let a message wait for the search for its destination, which begins if there is none."""
        search = self._by_destination.setdefault(destination, _Search([]))
        search.waiting.append(message)
        if not search.reach:
            self._next_round(destination, search)

    def on_probe(self, side: Side, message: LinkMessage) -> None:
        slot, style = self._slot, self._style
        probe = getattr(message, style.probe)
        if not (distance := probe.distance):
            raise ProtocolError("a probe has come from nowhere")
        if source := probe.source:
            slot.hints.note(source, side)
        slot.hints.fill(probe.behind, side)
        destination = probe.destination
        found = -side if self._has_node(destination) else slot.hints.get(destination, UNKNOWN)
        if found or distance >= probe.reach or -side not in slot.outbox:
            message = LinkMessage()
            echo = getattr(message, style.echo)
            echo.destination, echo.side, echo.distance = destination, found, distance - 1
            self._send(side, style.echo, message, echo)
        else:
            probe.distance = distance + 1
            self._send(-side, style.probe, message, probe)

    def on_echo(self, side: Side, message: LinkMessage) -> list[tuple[Side, LinkMessage]]:
        """Returns the messages that may go now, each with the side where the node was found.

        That is unknown if the node has slipped past the search.
        """
        slot, style = self._slot, self._style
        echo = getattr(message, style.echo)
        destination, found = echo.destination, echo.side
        if found not in (LEFT, UNKNOWN, RIGHT):
            raise ProtocolError(f"an echo tells of a side {found}")
        slot.hints.fill(echo.behind, side)
        # A hint that points back holds for us too, unless the node may have moved in between.
        if found == side or (found and style.nodes_hold_still):
            slot.hints.note(destination, found)
        if distance := echo.distance:
            echo.distance = distance - 1
            self._send(-side, style.echo, message, echo)
            return []
        search = self._by_destination.get(destination)
        if search is None:
            raise ProtocolError(f"it is not searching for {destination!r}")
        search.found = search.found or found
        search.echoes_due -= 1
        if not search.echoes_due and (search.found or not self._next_round(destination, search)):
            del self._by_destination[destination]
        elif not (search.found and style.ends_at_first_find):
            return []
        waiting, search.waiting = search.waiting, []
        return [(search.found, each) for each in waiting]

    def _next_round(self, destination: str, search: _Search) -> Sequence[Side]:
        """Raise the reach, and probe the sides that are not yet searched to the end."""
        slot, style = self._slot, self._style
        beyond = {LEFT: slot.number, RIGHT: slot.policy.nodes - 1 - slot.number}
        sides = [side for side, slots in beyond.items() if slots > search.reach]
        search.reach = style.growth * search.reach or style.first_reach
        search.echoes_due = len(sides)
        for side in sides:
            message = LinkMessage()
            probe = getattr(message, style.probe)
            probe.source, probe.destination = slot.name, destination
            probe.reach, probe.distance = search.reach, 1
            self._send(side, style.probe, message, probe)
        return sides

    def _send(self, side: Side, kind: str, message: LinkMessage, probe_or_echo: Any) -> None:
        """Tell the neighbour who lies behind us. None can overtake that: links keep order."""
        slot = self._slot
        behind = slot.hints.news_for(side)
        probe_or_echo.behind[:] = [slot.name, *behind] if slot.name else behind
        slot.send(side, kind, message)
