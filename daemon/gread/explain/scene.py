"""What the picture shows: all of the explained requests, and of others only where they meet."""

from collections import defaultdict
from collections.abc import Collection

from gread.explain.timeline import Hold, Message, Timeline, Wait

SEARCH_KINDS = ("probe", "echo")


class Scene:
    def __init__(self, timeline: Timeline, explained: Collection[int]) -> None:
        self.end = timeline.end_of(explained)
        waits = [wait for wait in timeline.waits_around(explained) if wait.time <= self.end]
        self.messages = [m for m in timeline.messages if m.request in explained]
        self.holds = [hold for hold in timeline.holds if hold.request in explained]
        self.waits = [wait for wait in waits if wait.request in explained]

        # Those that had to wait for us, by our request and the slot.
        self.queues: defaultdict[tuple[int, int], list[Wait]] = defaultdict(list)
        for wait in waits:
            if wait.request not in explained:
                self.queues[wait.holder, wait.slot].append(wait)

        # The slots that others kept from us, and what they did for as long as they held them.
        self.other_holds = _holds_behind(
            timeline, [wait for wait in self.waits if wait.holder not in explained]
        )
        spans: defaultdict[int, list[Hold]] = defaultdict(list)
        for hold in self.other_holds:
            spans[hold.request].append(hold)
        searchers = {by for number, by in timeline.shared_searches.items() if number in explained}

        def matters(message: Message) -> bool:
            if message.kind in SEARCH_KINDS:
                return message.request in searchers
            if message.nodes:  # The waves follow their plan, and would only blur it.
                return False
            holds = spans.get(message.request, ())
            return any(hold.time <= message.time < hold.end_time for hold in holds)

        self.other_messages = [
            m
            for m in timeline.messages
            if m.request not in explained and m.arrival_time <= self.end and matters(m)
        ]

    @property
    def slots(self) -> set[int]:
        messages = self.messages + self.other_messages
        slots = {slot for message in messages for slot in (message.from_slot, message.to_slot)}
        return slots | {hold.slot for hold in self.holds} | {wait.slot for wait in self.waits}


def _holds_behind(timeline: Timeline, waits: list[Wait]) -> list[Hold]:
    by_place: defaultdict[tuple[int, int], list[Wait]] = defaultdict(list)
    for wait in waits:
        by_place[wait.holder, wait.slot].append(wait)
    return [
        hold
        for hold in timeline.holds
        if any(
            hold.time <= wait.end_time and wait.time <= hold.end_time
            for wait in by_place.get((hold.request, hold.slot), ())
        )
    ]
