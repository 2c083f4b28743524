"""An agent in ordered mode. A request's endpoints hold still for it, and its decision stands."""

from collections.abc import Iterable

from gread.protocol.agent import Agent, SlotState
from gread.protocol.messages import UNKNOWN, ProtocolError, Side, wrapped
from gread.protocol.packets import PACKET_SEARCH_KINDS
from gread.protocol.search import FOR_ORDERED
from gread.protocol.slot import Slot
from gread.protocol.turns import Turns
from gread.v1.link_pb2 import LinkMessage, Plan, Request


class OrderedAgent(Agent):
    def __init__(self, slot: Slot) -> None:
        super().__init__(slot, FOR_ORDERED)
        self.turns = Turns(slot.reports)
        self._last_plan = LinkMessage()  # That we made. The next request of a run builds on it.

    def has_node(self, name: str) -> bool:
        """The wave of a later plan may have brought it, and be waiting for its turn."""
        if name == self.slot.name:
            return True
        part = self.part
        return part is not None and (part.has_node(name) or self.turns.has_node(name))

    def enter(self, request: Request) -> None:
        if (plan := request.after_source) > self.turns.last_done:
            self.turns.wait_for(plan, UNKNOWN, wrapped("follow", request))
        elif request.source == self.slot.name:
            self._set_out(request)
        else:
            raise ProtocolError(f"the source of request {request.number} is not here")

    def receive(self, side: Side, messages: Iterable[LinkMessage]) -> None:
        turns = self.turns
        for message in messages:
            self._handle(side, message)
            while turns.due:
                self._handle(*turns.next_due())

    def _handle(self, side: Side, message: LinkMessage) -> None:
        kind, part = message.WhichOneof("kind"), self.part
        if kind == "packet":
            self.packets.carry(-side, message)
        elif part and kind not in PACKET_SEARCH_KINDS and message.swap.number != part.number:
            self.turns.wait_for(part.number, side, message)  # So nothing overtakes a plan.
        elif kind == "hint":
            self._on_request(side, kind, message, message.hint)
        elif kind == "request":
            self._on_request(side, kind, message, message.request)
        elif kind in PACKET_SEARCH_KINDS:
            self.packets.on_search(side, kind, message)
        elif kind == "follow":
            self.enter(message.follow)
        else:
            self._handle_common(side, kind, message)

    def _on_request(self, side: Side, kind: str, message: LinkMessage, request: Request) -> None:
        """It has come straight from its source, and goes straight on."""
        slot = self.slot
        if (source := request.source) not in slot.hints:
            slot.hints.note(source, side)
        if request.destination != slot.name:
            slot.send(-side, kind, message)  # As `_pass_on`. Most of all messages end here.
            slot.counts.hops += 1
        elif (plan := request.after_destination) > self.turns.last_done:
            self.turns.wait_for(plan, side, message)
        else:
            self._deliver(request)

    def _after_search(self, found: Side, message: LinkMessage) -> None:
        self._pass_on(found, "request", message)

    def _pass_on(self, side: Side, kind: str, message: LinkMessage) -> None:
        slot = self.slot
        slot.send(side, kind, message)
        slot.counts.hops += 1

    def _deliver(self, request: Request) -> None:
        here, state = self.slot.number, request.source_state
        if request.continues_run:
            updates = {update.slot: update.state for update in self._last_plan.plan.updates[:]}
            state = updates.get(request.source_slot, state)
        verdict = self._ask_policy(request, state)
        verdict.report()
        if verdict.changes:
            plan = verdict.plan({here, *verdict.changes})
            if here in verdict.changes:
                self._last_plan = plan
            self._announce(plan)

    def _is_ready_for(self, plan: Plan) -> bool:
        return self.state is SlotState.FREE

    def _on_passed(self, plan: Plan) -> None:
        pass

    def _on_done(self, number: int, time: int) -> None:
        self.turns.on_done(number)
