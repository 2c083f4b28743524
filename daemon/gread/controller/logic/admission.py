"""When a request may enter the line, in ordered mode.

A request's outcome depends on the nodes of its two endpoints alone. So it reads two slots, and
changes those that the model says. The result is that of one by one if, on each slot, it comes
after the last request that changes it, and a change comes after the reads before it.

The agents see to most of that. A request waits at each endpoint for the last plan that changes it,
and no message overtakes a plan. So it is behind every plan that changes one of its endpoints,
wherever it meets that plan. For any other it waits here, until the agents have reported.

A request *continues a run* if the last to change its endpoints went the same way, and changed only
their two states. The destination's agent then knows both, so the two can travel together.
"""

from collections import defaultdict

from msgspec import Struct

from gread.controller.logic.ticket import Forecast


class Place(Struct, eq=False, gc=False):
    """An unfinished request's place among the others."""

    seq: int
    forecast: Forecast
    # The plans for which it waits at its endpoints, if any.
    after_source: int = 0
    after_destination: int = 0
    continues_run: bool = False
    obstacles: int = 0  # It enters when none is left.
    # The requests to which it is an obstacle.
    until_entered: list["Place"] = []
    until_finished: list["Place"] = []


class Admission:
    def __init__(self) -> None:
        self.admitted: list[Place] = []  # For the caller to take.
        self._places: dict[int, Place] = {}
        # By slot, the seqs of the last to change it, the last to move its node, and those since.
        self._changer: dict[int, int] = {}
        self._mover: dict[int, int] = {}
        self._readers: defaultdict[int, set[int]] = defaultdict(set)
        # On a line that has settled nobody waits, so reads are noted only once a change turns up.
        self._changers = 0
        self._unnoted: dict[int, Place] = {}

    def join(self, forecast: Forecast) -> None:
        """Take the next request in order."""
        place = Place(forecast.outcome.seq, forecast)
        if not (forecast.changes or self._changers):
            self._unnoted[place.seq] = place
            self.admitted.append(place)
            return
        while self._unnoted:
            self._note(self._unnoted.popitem()[1])
        self._find_obstacles(place)
        self._note(place)
        if not place.obstacles:
            self.admitted.append(place)

    def leave(self, seq: int) -> None:
        """A request is finished."""
        if self._unnoted.pop(seq, None):
            return
        place = self._places.pop(seq)
        forecast = place.forecast
        self._changers -= bool(forecast.changes)
        for slot in (forecast.source_slot, forecast.destination_slot):
            if slot in self._readers:
                self._readers[slot].discard(seq)
        freed = place.until_finished
        for later in freed:  # It grows as we go.
            later.obstacles -= 1
            if not later.obstacles:
                self.admitted.append(later)
                freed += later.until_entered

    def _find_obstacles(self, place: Place) -> None:
        places, forecast = self._places, place.forecast
        source, destination = forecast.source_slot, forecast.destination_slot
        at_source = places.get(self._changer.get(source, 0))
        at_destination = places.get(self._changer.get(destination, 0))
        if at_source:
            place.continues_run = at_source is at_destination and _leads_run(at_source, forecast)
            place.after_source = at_source.after_source if place.continues_run else at_source.seq
        if at_destination:
            place.after_destination = at_destination.seq
        # Thus all that is on the line can finish without our help, and silence means a loss.
        for earlier in (at_source, at_destination):
            if earlier and earlier.obstacles:
                earlier.until_entered.append(place)
                place.obstacles += 1

        awaited: set[int] = set()
        for seq in set(map(self._changer.get, forecast.changes)):
            if earlier := places.get(seq or 0):
                changes = earlier.forecast.changes
                if source not in changes and destination not in changes:
                    awaited.add(earlier.seq)
        # To find its destination, it must be behind that node's last move from the start.
        mover = places.get(self._mover.get(destination, 0))
        if mover and source not in mover.forecast.changes:
            awaited.add(mover.seq)
        if self._readers:
            for slot in forecast.changes:
                awaited.update(self._readers.pop(slot, ()))
        for seq in awaited:
            places[seq].until_finished.append(place)
        place.obstacles += len(awaited)

    def _note(self, place: Place) -> None:
        seq, forecast = place.seq, place.forecast
        self._places[seq] = place
        if forecast.changes:
            self._changers += 1
            self._changer.update(dict.fromkeys(forecast.changes, seq))
            for move in forecast.outcome.moves:
                self._mover.update(dict.fromkeys(move.slots, seq))
        for slot in (forecast.source_slot, forecast.destination_slot):
            if slot not in forecast.changes:
                self._readers[slot].add(seq)


def _leads_run(earlier: Place, later: Forecast) -> bool:
    """Given that it changes both of the later one's endpoints."""
    forecast = earlier.forecast
    return (
        forecast.source_slot == later.source_slot
        and forecast.destination_slot == later.destination_slot
        and len(forecast.changes) == 2
        and not (forecast.outcome.moves or forecast.has_notices)
    )
