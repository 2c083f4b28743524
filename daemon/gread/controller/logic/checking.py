"""The model as a check on the agents. Any difference is a `MismatchError`."""

from functools import cache
from zlib import crc32

from msgspec import DecodeError, msgpack

from gread.binding.rules import Rules
from gread.controller.logic.committed import Committed, StoredNode
from gread.controller.logic.ticket import Attempt, Forecast, Ticket
from gread.errors import MismatchError
from gread.model.model import Model
from gread.policies.interface import MISFIT, STAY
from gread.protocol.messages import padding_of
from gread.v1.cluster_pb2 import Delivered


class Checker:
    def __init__(self, committed: Committed, rules: Rules, node_bytes: int) -> None:
        self.model = Model(committed.starting_order, rules)
        states = [self.model.policy.decode(node.state) for node in committed.nodes]
        self.model.resume(committed.order(), states, committed.totals.requests)
        self._checksum = cache(lambda name: crc32(padding_of(name, node_bytes)))

    def forecast(self, ticket: Ticket) -> Forecast:
        """Serve the request on the model. After a `PolicyError` nothing has changed."""
        model, line, request = self.model, self.model.line, ticket.submission
        outcome, decision = model.serve(request.source, request.destination, arrival=ticket.number)
        source_slot, destination_slot = outcome.source_slot or 0, outcome.destination_slot or 0
        changes = {}
        if decision is not STAY and decision is not MISFIT:
            for slot in decision.changed_slots(source_slot, destination_slot):
                name = line.name_on(slot)
                changes[slot] = StoredNode(name, model.policy.encode(model.state_of(name)))
        return Forecast(outcome, source_slot, destination_slot, changes, bool(decision.notices))

    def check_decision(self, ticket: Ticket, report: Delivered, expected: Forecast) -> None:
        if report.failure:
            raise self.mismatch(ticket, "a failure", f"({report.failure})", "none")
        source_slot, destination_slot = report.source_slot, report.destination_slot
        if source_slot != expected.source_slot or destination_slot != expected.destination_slot:
            ours = f"{expected.source_slot} and {expected.destination_slot}"
            theirs = f"{source_slot} and {destination_slot}"
            raise self.mismatch(ticket, "its endpoints on slots", theirs, ours)
        if report.changes != len(expected.changes):
            theirs = f"{report.changes} slots"
            raise self.mismatch(ticket, "changes on", theirs, len(expected.changes))

    def check_changes(self, ticket: Ticket, attempt: Attempt, expected: Forecast) -> None:
        changes, swaps = dict(expected.changes), 0
        for report in attempt.settled:
            node, slot = StoredNode(report.name, report.state), report.slot
            if report.failure:
                raise self.mismatch(ticket, "a failure", f"({report.failure})", "none")
            if node != (ours := changes.pop(slot, None)):
                raise self.mismatch(ticket, f"on slot {slot}", _shown(node), _shown(ours))
            if report.padding_checksum != self._checksum(node.name):
                raise self.mismatch(ticket, f"on slot {slot}", "damaged `node_bytes`", "them whole")
            swaps += report.swaps
        if swaps != expected.outcome.swaps:
            raise self.mismatch(ticket, "swaps", swaps, expected.outcome.swaps)

    def mismatch(self, ticket: Ticket, what: str, seen: object, expected: object) -> MismatchError:
        request = ticket.submission
        details = (
            f"for request {ticket.number} ({request.source!r} to {request.destination!r}) the "
            f"agents reported {what} {seen} where the model has {expected}"
        )
        return MismatchError(self.model.policy.explain_mismatch(details))


def _shown(node: StoredNode | None) -> str:
    if node is None:
        return "no change"
    try:
        state = msgpack.decode(node.state)
    except (ValueError, TypeError, RecursionError, DecodeError):
        state = node.state
    return f"{node.name!r} in the state {state!r:.200}"
