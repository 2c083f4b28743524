"""The model as a check on the agents. Any difference is a `MismatchError`."""

from collections.abc import Iterable
from functools import cache
from zlib import crc32

from msgspec import DecodeError, msgpack

from gread.binding.rules import Rules
from gread.controller.logic.committed import Committed, StoredNode
from gread.controller.logic.ticket import Forecast, Ticket
from gread.errors import MismatchError
from gread.model.model import Model
from gread.policies.interface import MISFIT, STAY
from gread.protocol.messages import padding_of
from gread.v1.cluster_pb2 import Delivered, Settled


class Checker:
    def __init__(self, committed: Committed, rules: Rules, node_bytes: int) -> None:
        self.model = Model(committed.starting_order, rules)
        states = [self.model.policy.decode(node.state) for node in committed.nodes]
        self.model.resume(committed.order(), states, committed.totals.requests)
        self._checksum = cache(lambda name: crc32(padding_of(name, node_bytes)))

    def forecast(self, ticket: Ticket) -> Forecast:
        """Serve the request on the model. After a `PolicyError` nothing has changed."""
        request = ticket.submission
        outcome, decision = self.model.serve(
            request.source, request.destination, arrival=ticket.number
        )
        source_slot, destination_slot = outcome.source_slot or 0, outcome.destination_slot or 0
        changes = {}
        if decision is not STAY and decision is not MISFIT:
            changes = self.nodes_on(decision.changed_slots(source_slot, destination_slot))
        return Forecast(outcome, source_slot, destination_slot, changes, bool(decision.notices))

    def nodes_on(self, slots: Iterable[int]) -> dict[int, StoredNode]:
        model, line, nodes = self.model, self.model.line, {}
        for slot in slots:
            name = line.name_on(slot)
            nodes[slot] = StoredNode(name, model.policy.encode(model.state_of(name)))
        return nodes

    def check_decision(self, ticket: Ticket, report: Delivered, expected: Forecast) -> None:
        if report.failure:
            raise self.mismatch(ticket.name, "a failure", f"({report.failure})", "none")
        source_slot, destination_slot = report.source_slot, report.destination_slot
        if source_slot != expected.source_slot or destination_slot != expected.destination_slot:
            ours = f"{expected.source_slot} and {expected.destination_slot}"
            theirs = f"{source_slot} and {destination_slot}"
            raise self.mismatch(ticket.name, "its endpoints on slots", theirs, ours)
        if report.changes != len(expected.changes):
            theirs = f"{report.changes} slots"
            raise self.mismatch(ticket.name, "changes on", theirs, len(expected.changes))

    def check_changes(
        self, subject: str, settled: list[Settled], changes: dict[int, StoredNode], swaps: int
    ) -> None:
        """`subject` names the request or the plan, and the last two are the model's."""
        unreported, reported_swaps = dict(changes), 0
        for report in settled:
            node, slot = StoredNode(report.name, report.state), report.slot
            if report.failure:
                raise self.mismatch(subject, "a failure", f"({report.failure})", "none")
            if node != (ours := unreported.pop(slot, None)):
                raise self.mismatch(subject, f"on slot {slot}", _shown(node), _shown(ours))
            if report.padding_checksum != self._checksum(node.name):
                damaged = "damaged `node_bytes`"
                raise self.mismatch(subject, f"on slot {slot}", damaged, "them whole")
            reported_swaps += report.swaps
        if reported_swaps != swaps:
            raise self.mismatch(subject, "swaps", reported_swaps, swaps)

    def mismatch(self, subject: str, what: str, seen: object, expected: object) -> MismatchError:
        details = f"for {subject} the agents reported {what} {seen} where the model has {expected}"
        return MismatchError(self.model.policy.explain_mismatch(details))


def _shown(node: StoredNode | None) -> str:
    if node is None:
        return "no change"
    try:
        state = msgpack.decode(node.state)
    except (ValueError, TypeError, RecursionError, DecodeError):
        state = node.state
    return f"{node.name!r} in the state {state!r:.200}"
