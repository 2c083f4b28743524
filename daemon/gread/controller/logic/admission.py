"""Which requests may be on the line together.

A request's outcome depends on the nodes of its two endpoints alone: the agents between them pass
it on whatever they host. So it reads two slots, and changes those that the model says. On each
slot requests take turns in order of arrival, and a run of readers shares one turn. A request
enters once it is its turn on all of its slots, which makes the result that of one by one.
"""

from collections import defaultdict, deque

from msgspec import Struct

from gread.controller.logic.ticket import Ticket


class _Turn(Struct, gc=False):
    shared: bool
    holders: int
    waiting: list[Ticket]


class Admission:
    def __init__(self) -> None:
        self._turns: defaultdict[int, deque[_Turn]] = defaultdict(deque)
        # On a line that has settled nobody waits, so readers queue only once a change turns up.
        self._changers = 0
        self._unqueued: set[Ticket] = set()

    def join(self, ticket: Ticket) -> bool:
        """Take a request. Returns whether it may enter at once."""
        if ticket.changes:
            self._changers += 1
            while self._unqueued:
                self._queue(self._unqueued.pop())
        elif not self._changers:
            self._unqueued.add(ticket)
            return True
        return self._queue(ticket)

    def leave(self, ticket: Ticket) -> list[Ticket]:
        """Give up a finished request's slots. Returns the requests that may enter now."""
        if ticket in self._unqueued:
            self._unqueued.remove(ticket)
            return []
        self._changers -= bool(ticket.changes)
        admitted = []
        for slot in _slots_of(ticket):
            turns = self._turns[slot]
            turns[0].holders -= 1
            if turns[0].holders:
                continue
            turns.popleft()
            if turns:
                for waiting in turns[0].waiting:
                    waiting.blocked_slots -= 1
                    if not waiting.blocked_slots:
                        admitted.append(waiting)
                turns[0].waiting.clear()
        return admitted

    def _queue(self, ticket: Ticket) -> bool:
        blocked = 0
        for slot in _slots_of(ticket):
            turns, reads = self._turns[slot], slot not in ticket.changes
            if reads and turns and turns[-1].shared:
                turns[-1].holders += 1
            else:
                turns.append(_Turn(reads, 1, []))
            if len(turns) > 1:
                turns[-1].waiting.append(ticket)
                blocked += 1
        ticket.blocked_slots = blocked
        return not blocked


def _slots_of(ticket: Ticket) -> set[int]:
    return {ticket.source_slot, ticket.destination_slot, *ticket.changes}
