"""How autonomous agents settle conflicts. `Claim` in `link.proto` gives the rules."""

from bisect import insort
from collections import deque
from collections.abc import Callable

from gread.policies import Endpoint
from gread.protocol.deciding import Verdict
from gread.protocol.messages import LEFT, RIGHT, ProtocolError, Side, side_of
from gread.protocol.slot import Slot
from gread.v1.link_pb2 import Claim, LinkMessage, Request, Sighting

NOBODY = 0
_HERE = 0


class Lock:
    """Which request holds a slot, who waits for it, and the slot's place in logical time."""

    def __init__(self, slot: Slot) -> None:
        self._slot = slot
        self.holder = NOBODY
        self.clock = 0  # The latest time at which the slot was read or held.
        self.changed_at = 0
        self.queue: deque[tuple[LinkMessage, float]] = deque()  # With when each came.

    def wait(self, message: LinkMessage) -> None:
        self._slot.counts.waits += 1
        self.queue.append((message, self._slot.reports.now))

    def next_in_turn(self) -> LinkMessage:
        message, since = self.queue.popleft()
        self._slot.counts.waiting_seconds += self._slot.reports.now - since
        return message

    def read(self, time: int) -> bool:
        """Whether the slot was as it is now at that time. If so, it stays so until after it."""
        if self.changed_at > time:
            return False
        self.clock = max(self.clock, time)
        return True

    def let_go(self, time: int, *, changed: bool) -> None:
        self.holder, self.clock = NOBODY, time
        if changed:
            self.changed_at = time


class Claims:
    """An agent's part in the claims that come by."""

    def __init__(self, slot: Slot, lock: Lock, is_here: Callable[[str], bool]) -> None:
        self._slot, self._lock, self._is_here = slot, lock, is_here

    def begin(self, request: Request, guess: Verdict) -> LinkMessage:
        """A claim for a request that has reached its destination here."""
        self._slot.counts.claims += 1
        message = LinkMessage()
        claim = message.claim
        claim.request.CopyFrom(request)
        claim.request.ClearField("source_state")
        claim.source.slot, claim.source.state = request.source_slot, request.source_state
        claim.destination.slot, claim.destination.state = self._slot.number, self._slot.state
        self._aim_for(claim, guess)
        return message

    def advance(self, came_from: Side, message: LinkMessage) -> LinkMessage | None:
        """Apply the rules. Returns the plan, once the claim holds all that it needs."""
        slot, lock, claim = self._slot, self._lock, message.claim
        if claim.request.number == NOBODY:
            raise ProtocolError("a claim has no number")
        if claim.request.time >> 63:
            raise ProtocolError("a claim's time leaves no room for a later one")
        while (way := self._way(claim)) == _HERE:
            if lock.holder:
                lock.wait(message)
                return None
            found_a_change = self._take(claim)
            has_both = claim.source.held and claim.destination.held
            if found_a_change or (has_both and not claim.missing):
                verdict = self._decide(claim)
                if has_both and not claim.missing:
                    time = claim.request.time + 1
                    verdict.report_at(time, claimed=True)
                    return verdict.plan(claim.held, time)
            came_from = LEFT  # From here on, to go left is to turn back.
        if way == LEFT:
            slot.counts.retries += came_from == LEFT and bool(claim.held)
            if lock.holder == claim.request.number:
                self._give_back(claim)
        slot.send(way, "claim", message)
        return None

    def _way(self, claim: Claim) -> Side:
        """Towards the leftmost slot that the claim needs and does not hold."""
        way, request = RIGHT, claim.request
        if not claim.source.held:
            way = self._way_to(request.source, claim.source, claim)
        if not claim.destination.held:
            way = min(way, self._way_to(request.destination, claim.destination, claim))
        return min(way, side_of(claim.missing[0], self._slot.number)) if claim.missing else way

    def _way_to(self, name: str, seen: Sighting, claim: Claim) -> Side:
        if self._is_here(name):
            return _HERE
        believed = seen.gone or side_of(seen.slot, self._slot.number)
        side = self._slot.way_to(name, believed, claim.request)
        if side != believed:
            seen.gone = side
            del claim.missing[:]  # They were a guess from where it had been.
        return side

    def _take(self, claim: Claim) -> bool:
        """Hold this slot. Returns whether its node is an endpoint, and not as it was last seen."""
        slot, lock, request = self._slot, self._lock, claim.request
        lock.holder, request.time = request.number, max(request.time, lock.clock)
        claim.held.append(slot.number)
        if claim.missing and claim.missing[0] == slot.number:
            del claim.missing[0]
        if slot.name not in (request.source, request.destination):
            return False
        seen = claim.source if slot.name == request.source else claim.destination
        has_changed = (seen.slot, seen.state, seen.gone) != (slot.number, slot.state, 0)
        seen.slot, seen.state, seen.held, seen.gone = slot.number, slot.state, True, 0
        return has_changed

    def _give_back(self, claim: Claim) -> None:
        if not claim.held:
            raise ProtocolError("a claim has forgotten a slot that it holds")
        self._lock.holder = NOBODY
        here = claim.held.pop()
        for seen in (claim.source, claim.destination):
            if seen.held and seen.slot == here:
                seen.held = False
                return
        insort(claim.missing, here)

    def _decide(self, claim: Claim) -> Verdict:
        request, decode = claim.request, self._slot.decode
        source, destination = (
            Endpoint(name, seen.slot, decode(seen.state))
            for name, seen in (
                (request.source, claim.source),
                (request.destination, claim.destination),
            )
        )
        verdict = Verdict(self._slot, request, source, destination)
        self._aim_for(claim, verdict)
        return verdict

    def _aim_for(self, claim: Claim, verdict: Verdict) -> None:
        # An endpoint is claimed by its name, wherever it may have got to.
        ends = (claim.source.slot, claim.destination.slot)
        slots = set(verdict.changes).difference(claim.held, ends)
        # A guess comes of two states from different times, and so it may even leave the line.
        claim.missing[:] = [slot for slot in sorted(slots) if 0 <= slot < self._slot.policy.nodes]
