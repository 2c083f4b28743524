"""Asking the policy about a request, and turning its answer into a report and a plan."""

from collections.abc import Collection
from typing import Any

from msgspec import UNSET

from gread.errors import PolicyError, PolicyTimeoutError
from gread.policies import STAY, Decision, Endpoint
from gread.protocol.messages import LEFT, RIGHT, ProtocolError, as_runs, move_to_proto
from gread.protocol.slot import Slot
from gread.v1.cluster_pb2 import Delivered
from gread.v1.link_pb2 import LinkMessage, Request


class Verdict:
    """What the policy says to a request, given a slot and a state for each endpoint."""

    __slots__ = ("_decision", "_destination", "_failure", "_request", "_slot", "_source", "changes")

    def __init__(
        self, slot: Slot, request: Request, source: Endpoint[Any], destination: Endpoint[Any]
    ) -> None:
        self._slot, self._request = slot, request
        self._source, self._destination = source, destination
        self._decision: Decision[Any] = STAY
        self._failure = ""
        self.changes: Collection[int] = ()
        if source.slot >= slot.policy.nodes or destination.slot >= slot.policy.nodes:
            raise ProtocolError(f"an endpoint of request {request.number} is off the line")
        if source.slot == destination.slot:
            return
        try:
            self._decision = slot.policy.decide(request.number, source, destination)
        except PolicyTimeoutError:
            raise
        except PolicyError as error:
            self._failure = str(error)
        if self._decision is not STAY:
            self.changes = self._decision.changed_slots(source.slot, destination.slot)

    def report(self) -> Delivered:
        """Let it stand."""
        slot, request = self._slot, self._request
        delivered = slot.reports.new_delivered(slot.number in self.changes)
        delivered.number = request.number
        delivered.source_slot, delivered.destination_slot = (
            self._source.slot,
            self._destination.slot,
        )
        if payload := request.payload:
            delivered.payload = payload
        if waited_seconds := request.waited_seconds:
            delivered.waited_seconds = waited_seconds
        if self.changes:
            delivered.changes = len(self.changes)
        if self._failure:
            delivered.failure = self._failure
        return delivered

    def report_at(self, time: int, *, claimed: bool) -> None:
        """Let it stand at this logical time. That also settles how far the request had to go."""
        delivered = self.report()
        delivered.time, delivered.claimed = time, claimed
        self._slot.counts.hops += abs(self._destination.slot - self._source.slot)

    def plan(self, slots: Collection[int], time: int = 0) -> LinkMessage:
        """The plan, addressed to all from the lowest of the slots to the highest."""
        decision, encode = self._decision, self._slot.policy.encode
        message = LinkMessage()
        plan = message.plan
        plan.number, plan.time = self._request.number, time
        plan.low, plan.high = min(slots), max(slots)
        plan.parts.extend(as_runs(self.changes))
        for endpoint, state, partner in (
            (self._source, decision.source_state, self._destination),
            (self._destination, decision.destination_state, self._source),
        ):
            if state is not UNSET:
                update = plan.updates.add()
                update.slot, update.state = endpoint.slot, encode(state)
                update.partner = partner.name
                update.partner_side = RIGHT if endpoint.slot < partner.slot else LEFT
        for notice in decision.notices:
            plan.notices.add(slot=notice.slot, message=encode(notice.message))
        for move in decision.moves:
            plan.moves.add().CopyFrom(move_to_proto(move))
        return message
