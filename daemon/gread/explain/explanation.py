"""What `explain` returns."""

from dataclasses import dataclass, field
from typing import Any

from msgspec import structs

from gread.explain.drawing import draw
from gread.explain.timeline import Timeline
from gread.model.outcome import Outcome, cost_of
from gread.wording import counted, shortened


@dataclass(frozen=True)
class Explanation:
    """Requests go by their number in the demand, and times are in link delays from the first."""

    policy: str
    seed: int
    swap_cost: float
    autonomous: bool
    outcomes: dict[int, Outcome] = field(repr=False)
    stories: dict[int, dict[str, str]] = field(repr=False)  # A line for each topic.
    notes: list[str]  # How this replay relates to a whole run.
    timeline: Timeline = field(repr=False)
    are_packets: bool = False  # Then an outcome's hops are the links that its packet crossed.
    steered: bool = False

    @property
    def hops(self) -> int:
        return sum(outcome.hops for outcome in self.outcomes.values())

    @property
    def swaps(self) -> int:
        return sum(outcome.swaps for outcome in self.outcomes.values())

    @property
    def cost(self) -> float:
        return cost_of(self.hops, self.swaps, self.swap_cost)

    @property
    def messages(self) -> list[dict[str, Any]]:
        """These requests' link messages, as they were sent. A wave has one for each `node`."""
        return [
            {
                "kind": message.kind,
                "from_slot": message.from_slot,
                "to_slot": message.to_slot,
                "time": message.time,
                "arrival_time": message.arrival_time,
                "request": message.request,
                "node": node,
            }
            for message in self.timeline.messages
            if message.request in self.outcomes
            for node in message.nodes or [None]
        ]

    @property
    def waits(self) -> list[dict[str, Any]]:
        """Each time that one of these requests waited for a slot, or made another wait."""
        return [structs.asdict(wait) for wait in self.timeline.waits_around(self.outcomes)]

    def as_json(self) -> dict[str, Any]:
        shown = ("seq", "source", "destination", "source_slot", "destination_slot", "hops", "swaps")
        requests = [
            {"request": number}
            | {name: getattr(outcome, name) for name in shown}
            | {"story": self.stories[number]}
            for number, outcome in self.outcomes.items()
        ]
        settings = ("policy", "seed", "swap_cost", "autonomous", "steered")
        results = ("hops", "swaps", "cost", "notes", "waits", "messages")
        return {name: getattr(self, name) for name in settings + results} | {"requests": requests}

    def svg(self) -> str:
        """The picture of the messages, with slots across and time down."""
        numbers = list(self.outcomes)
        costs = self._costs(self.hops, self.swaps)
        title = f"{self._noun}s {numbers[0]:,} to {numbers[-1]:,}: {costs}"
        return draw(self.timeline, self.outcomes, title if numbers[1:] else self._heading(*numbers))

    _repr_svg_ = svg

    def __str__(self) -> str:
        paragraphs = [
            "\n".join([self._heading(number), *(f"  {k:<9} {text}" for k, text in story.items())])
            for number, story in self.stories.items()
        ]
        return "\n\n".join([*paragraphs, *filter(None, ["\n".join(self.notes)])])

    def _heading(self, number: int) -> str:
        outcome = self.outcomes[number]
        ends = f"{shortened(outcome.source)} → {shortened(outcome.destination)}"
        return f"{self._noun} {number:,}, {ends}: {self._costs(outcome.hops, outcome.swaps)}"

    @property
    def _noun(self) -> str:
        return "Packet" if self.are_packets else "Request"

    def _costs(self, hops: int, swaps: int) -> str:
        return counted(hops, "hop") + ("" if self.are_packets else f", {counted(swaps, 'swap')}")
