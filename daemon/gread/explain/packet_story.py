"""A packet's story, in words: where it entered, how it found its way, and what took the time."""

from dataclasses import dataclass
from itertools import pairwise

from gread.explain.story import SIDES
from gread.explain.timeline import Message
from gread.model.outcome import Outcome
from gread.values.packet import Packet
from gread.wording import counted, duration, listed, policy_label, shortened


@dataclass
class Way:
    """One packet's messages, with their times in seconds."""

    number: int
    packet: Packet
    follows: list[Message]
    search: list[Message]
    onward: list[Message]
    waves: list[Message]  # Those that carried its destination meanwhile.
    source_slot: int  # For a packet that crosses no link.

    def outcome(self, static_hops: int) -> Outcome:
        packet, crossings = self.packet, self.follows + self.onward
        return Outcome(
            self.number,
            packet.source,
            packet.destination,
            packet.hops,
            0,
            static_hops,
            source_slot=crossings[0].from_slot if crossings else self.source_slot,
            destination_slot=crossings[-1].to_slot if crossings else self.source_slot,
            due_seconds=packet.due_seconds,
            response_seconds=packet.response_seconds,
        )

    def story(self) -> dict[str, str]:
        outcome, source = self.outcome(0), shortened(self.packet.source)
        where = f"it enters at slot {outcome.source_slot}, where {source} was last reported"
        if self.follows:
            links, slot = counted(len(self.follows), "link"), self.follows[-1].to_slot
            where += f", and follows it over {links} to slot {slot}"
        return {"where": where, "search": self._search(), "way": self._way(), "time": self._time()}

    def _search(self) -> str:
        destination = shortened(self.packet.destination)
        if not self.onward:
            return f"none is needed: {destination} is there too"
        found = f"{destination} lies to the {SIDES[self.onward[0].side]}"
        if not self.search:
            return f"none is needed: the agent knows that {found}"
        return f"it waits for probes, whose echo says that {found}"

    def _way(self) -> str:
        destination = shortened(self.packet.destination)
        way = f"it crosses {counted(len(self.onward), 'link')}"
        turns = [now.from_slot for then, now in pairwise(self.onward) if then.side != now.side]
        if turns:
            way += f", turns round at slot{'s' * (len(turns) > 1)} {listed(list(map(str, turns)))},"
        way += f" and finds {destination} at slot {self.outcome(0).destination_slot}"
        if self.waves:
            way += f"; meanwhile {destination} has crossed {counted(len(self.waves), 'link')}"
        return way

    def _time(self) -> str:
        crossings, total = self.follows + self.onward, self.packet.response_seconds or 0
        on_links = sum(message.arrival_time - message.time for message in crossings)
        due = f"after {duration(seconds)}" if (seconds := self.packet.due_seconds) else "at once"
        return (
            f"it is due {due} and takes {duration(total)}: "
            f"{duration(on_links)} crossing links, and the rest waiting"
        )


def goal_story(policy: str, swaps: int) -> str:
    """What the policy of a steered line made of the packet."""
    seen = f"{policy_label(policy)} sees it as it enters"
    if not swaps:
        return f"{seen}, and leaves the goal as it is"
    return f"{seen}, and moves the goal by {counted(swaps, 'swap')}, which the line then follows"
