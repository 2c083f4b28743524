"""One line's requests: modelled ahead, admitted, checked against the model, committed in order."""

from collections import deque
from functools import cache
from unicodedata import normalize
from zlib import crc32

from msgspec import DecodeError, msgpack, structs

from gread.controller.logic.admission import Admission
from gread.controller.logic.committed import Commit, Committed, Store
from gread.controller.logic.ticket import Submission, Ticket
from gread.emulation import Emulation
from gread.errors import InputError, MismatchError, UnknownNodeError
from gread.limits import MIB
from gread.model.model import Model
from gread.policies.interface import MISFIT, STAY
from gread.policies.rules import Rules
from gread.protocol.control import Delivered, Enter, Settled, StoredNode, ballast_of

# The window is also bounded by what its requests weigh: payloads, and expected nodes.
_WINDOW_BYTES = 32 * MIB
_CHANGE_BYTES = 512


class Sequencer:
    def __init__(
        self, committed: Committed, rules: Rules, emulation: Emulation, in_flight: int
    ) -> None:
        self.committed = committed
        self.model = Model(committed.starting_order, rules)
        states = [self.model.policy.decode(node.state) for node in committed.nodes]
        self.model.resume(committed.order(), states, committed.totals.requests)
        self.window: deque[Ticket] = deque()
        self.running: dict[int, Ticket] = {}  # By seq.
        self._by_composed_name = {normalize("NFC", name): name for name in committed.order()}
        self._admission = Admission()
        self._admitted: list[Ticket] = []
        self._uncommitted_by_id: dict[str, Ticket] = {}
        self._in_flight, self._window_bytes = in_flight, 0
        self._filler = bytes(emulation.payload_bytes)
        self._checksum = cache(lambda name: crc32(ballast_of(name, emulation.node_bytes)))

    def has_room(self) -> bool:
        return len(self.window) < self._in_flight and self._window_bytes < _WINDOW_BYTES

    def find(self, name: str) -> str:
        """The line's own spelling of a name, whose accents may be composed or not."""
        if name in self.model.line.numbers:
            return name
        if found := self._by_composed_name.get(normalize("NFC", name)):
            return found
        raise UnknownNodeError.named(name)

    def check(self, submissions: list[Submission]) -> None:
        """Refuse a batch whole if anything in it is wrong."""
        names = self.model.line.numbers
        earlier: dict[str, Submission] = {}
        for new in submissions:
            if new.payload or new.id:
                new.check_limits()
            if new.source not in names or new.destination not in names:
                new.check_limits()
                new.source, new.destination = self.find(new.source), self.find(new.destination)
            if new.id:
                known = self.ticket_of_id(new.id)
                first = known.submission if known else earlier.setdefault(new.id, new)
                if (first.source, first.destination) != (new.source, new.destination):
                    raise InputError(
                        f"the id {new.id!r} belongs to a request from {first.source!r} to "
                        f"{first.destination!r}; give each request an id of its own"
                    )

    def submit(self, submission: Submission, now: float) -> Ticket:
        """Take a request that is not a repeat."""
        model, line = self.model, self.model.line
        source_slot = line.slot(submission.source)
        destination_slot = line.slot(submission.destination)
        outcome, decision = model.serve(submission.source, submission.destination)
        outcome.source_slot, outcome.destination_slot = source_slot, destination_slot
        changes = {}
        if decision is not STAY and decision is not MISFIT:
            for slot in decision.changed_slots(source_slot, destination_slot):
                number = line.number_on[slot]
                state = model.policy.encode(model.states[number])
                changes[slot] = StoredNode(line.names[number], state)

        ticket = Ticket(submission, outcome, source_slot, destination_slot, changes, now)
        self.window.append(ticket)
        self._window_bytes += self._weight_bytes(ticket)
        if submission.id:
            self._uncommitted_by_id[submission.id] = ticket
        if self._admission.join(ticket):
            self._admitted.append(ticket)
        return ticket

    def admit(self, now: float) -> list[Enter]:
        """The requests whose turn has come. An agent learns nothing of what the model expects."""
        entering = []
        for ticket in self._admitted:
            request, seq = ticket.submission, ticket.outcome.seq
            ticket.entered_seconds = now
            self.running[seq] = ticket
            payload = request.payload or self._filler
            entering.append(
                Enter(ticket.source_slot, seq, request.source, request.destination, payload)
            )
        self._admitted.clear()
        return entering

    def start_over(self) -> None:
        """The agents are back at the committed line, so all that is uncommitted runs again."""
        self.running.clear()
        self._admission = Admission()
        for ticket in self.window:
            ticket.delivered = ticket.finished = False
            ticket.settled, ticket.swaps = None, 0
        self._admitted = [ticket for ticket in self.window if self._admission.join(ticket)]

    def on_delivered(self, report: Delivered, now: float) -> None:
        ticket = self._ticket_of(report)
        seen = (report.slot, report.hops, report.changes, ticket.delivered)
        expected = (ticket.destination_slot, ticket.outcome.hops, len(ticket.changes), False)
        if seen != expected:
            raise self._mismatch(ticket, "(slot, hops, changed slots, repeated)", seen, expected)
        if report.payload != (ticket.submission.payload or self._filler):
            raise self._mismatch(ticket, "a payload", "that differs", "the one sent")
        ticket.delivered = True
        ticket.outcome.hops = report.hops
        ticket.outcome.latency_seconds = now - ticket.entered_seconds
        self._finish_if_confirmed(ticket)

    def on_settled(self, report: Settled) -> None:
        ticket, slot = self._ticket_of(report), report.slot
        settled = ticket.settled = ticket.settled or set()
        expected = None if slot in settled else ticket.changes.get(slot)
        if report.node != expected:
            raise self._mismatch(ticket, f"on slot {slot}", report.node, expected or "no change")
        if report.ballast_checksum != self._checksum(report.node.name):
            raise self._mismatch(ticket, f"on slot {slot}", "damaged --node-bytes", "them whole")
        settled.add(slot)
        ticket.swaps += report.swaps
        self._finish_if_confirmed(ticket)

    def commit(self, store: Store | None) -> list[Ticket]:
        """Commit, as one group, the finished requests that no unfinished one precedes."""
        tickets = []
        while self.window and self.window[0].finished:
            tickets.append(self.window.popleft())
        if not tickets:
            return tickets
        commit = Commit({}, [], structs.replace(self.committed.totals))
        commit.totals.add([ticket.outcome for ticket in tickets])
        for ticket in tickets:
            self._window_bytes -= self._weight_bytes(ticket)
            commit.changes.update(ticket.changes)
            if request_id := ticket.submission.id:
                commit.identified.append((request_id, ticket.outcome))
                del self._uncommitted_by_id[request_id]
        if store:
            store.append(commit)
        self.committed.apply(commit)
        for ticket in tickets:
            ticket.answered = True
        return tickets

    def _finish_if_confirmed(self, ticket: Ticket) -> None:
        if not ticket.delivered or len(ticket.settled or ()) < len(ticket.changes):
            return
        if ticket.swaps != ticket.outcome.swaps:
            raise self._mismatch(ticket, "swaps", ticket.swaps, ticket.outcome.swaps)
        ticket.outcome.swaps, ticket.finished = ticket.swaps, True
        del self.running[ticket.outcome.seq]
        self._admitted += self._admission.leave(ticket)

    def _ticket_of(self, report: Delivered | Settled) -> Ticket:
        try:
            return self.running[report.seq]
        except KeyError:
            raise MismatchError(
                f"the agent of slot {report.slot} reported on request {report.seq}, "
                "which is not on the line; please report this with the command and its seed"
            ) from None

    def ticket_of_id(self, request_id: str) -> Ticket | None:
        if outcome := self.committed.outcomes_by_id.get(request_id):
            submission = Submission(outcome.source, outcome.destination)
            return Ticket(submission, outcome, 0, 0, {}, 0, answered=True)
        return self._uncommitted_by_id.get(request_id)

    def _weight_bytes(self, ticket: Ticket) -> int:
        return len(ticket.submission.payload or self._filler) + _CHANGE_BYTES * len(ticket.changes)

    def _mismatch(self, ticket: Ticket, what: str, seen: object, expected: object) -> MismatchError:
        outcome, policy = ticket.outcome, self.model.policy
        seen, expected = (
            f"{value.name!r} in the state {_shown(value.state)}"
            if isinstance(value, StoredNode)
            else value
            for value in (seen, expected)
        )
        details = (
            f"for request {outcome.seq} ({outcome.source!r} to {outcome.destination!r}) the agents "
            f"reported {what} {seen} where the model has {expected}"
        )
        return MismatchError(policy.explain_mismatch(details))


def _shown(state: bytes) -> str:
    try:
        return f"{msgpack.decode(state)!r:.200}"
    except (ValueError, TypeError, RecursionError, DecodeError):
        return f"{state!r:.200}"
