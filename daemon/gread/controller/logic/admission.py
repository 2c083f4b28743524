"""Which requests may be on the line together, in ordered mode.

A request's outcome depends on the nodes of its two endpoints alone: the agents between them pass
it on whatever they host. So it reads two slots, and changes those that the model says. On each
slot requests take turns in order of arrival, and a run of readers shares one turn. A request
enters once it is its turn on all of its slots, which makes the result that of one by one.

Requests in a row between the same two nodes share their turn too, as long as each changes only the
two states, and by no notice. The destination's agent then knows both, and can decide the next.
"""

from collections import defaultdict, deque

from msgspec import Struct

from gread.controller.logic.ticket import Forecast


class _Turn(Struct, gc=False):
    shared: bool
    holders: int
    waiting: list[int]
    run: tuple[int, int] | None = None  # The endpoints' slots of a request that may join.


class Admission:
    """Requests are known by their seq."""

    def __init__(self) -> None:
        self._turns: defaultdict[int, deque[_Turn]] = defaultdict(deque)
        self._blocked_slots: dict[int, int] = {}
        # On a line that has settled nobody waits, so readers queue only once a change turns up.
        self._changers = 0
        self._unqueued: dict[int, Forecast] = {}

    def join(self, request: Forecast) -> bool:
        """Take a request. Returns whether it may enter at once."""
        if request.changes:
            self._changers += 1
            while self._unqueued:
                self._queue(self._unqueued.popitem()[1])
        elif not self._changers:
            self._unqueued[request.outcome.seq], request.continues_run = request, False
            return True
        return self._queue(request)

    def leave(self, request: Forecast) -> list[int]:
        """Give up a finished request's slots. Returns the requests that may enter now."""
        if self._unqueued.pop(request.outcome.seq, None):
            return []
        self._changers -= bool(request.changes)
        admitted, blocked_slots = [], self._blocked_slots
        for slot in _slots_of(request):
            turns = self._turns[slot]
            turns[0].holders -= 1
            if turns[0].holders:
                continue
            turns.popleft()
            if turns:
                for seq in turns[0].waiting:
                    if others := blocked_slots.pop(seq) - 1:
                        blocked_slots[seq] = others
                    else:
                        admitted.append(seq)
                turns[0].waiting.clear()
        return admitted

    def _queue(self, request: Forecast) -> bool:
        seq, blocked = request.outcome.seq, 0
        ends = (request.source_slot, request.destination_slot)
        request.continues_run = self._last_run(ends[0]) == self._last_run(ends[1]) == ends
        only_ends = len(request.changes) == 2 and request.changes.keys() == set(ends)
        run = ends if only_ends and not (request.outcome.swaps or request.has_notices) else None
        for slot in _slots_of(request):
            turns, reads = self._turns[slot], slot not in request.changes
            if (request.continues_run and slot in ends) or (reads and turns and turns[-1].shared):
                turns[-1].holders += 1
            else:
                turns.append(_Turn(reads, 1, []))
            turns[-1].run = run
            if len(turns) > 1:
                turns[-1].waiting.append(seq)
                blocked += 1
        if blocked:
            self._blocked_slots[seq] = blocked
        return not blocked

    def _last_run(self, slot: int) -> tuple[int, int] | None:
        turns = self._turns[slot]
        return turns[-1].run if turns else None


def _slots_of(request: Forecast) -> set[int]:
    return {request.source_slot, request.destination_slot, *request.changes}
