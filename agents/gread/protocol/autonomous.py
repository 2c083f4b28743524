"""An autonomous agent. Nodes may move at any time, and a request claims what it will change."""

from collections.abc import Iterable

from gread.protocol.agent import Agent, SlotState
from gread.protocol.claims import Claims, Lock
from gread.protocol.messages import UNKNOWN, Side, wrapped
from gread.protocol.packets import PACKET_SEARCH_KINDS
from gread.protocol.search import FOR_AUTONOMOUS
from gread.protocol.slot import Slot
from gread.v1.link_pb2 import LinkMessage, Plan, Request


class AutonomousAgent(Agent):
    def __init__(self, slot: Slot) -> None:
        super().__init__(slot, FOR_AUTONOMOUS)
        self.lock = Lock(slot)
        self._claims = Claims(slot, self.lock, self.has_node)
        self._node_queued_for = slot.name

    @property
    def state(self) -> SlotState:
        return SlotState.HELD if self.lock.holder and not self.part else super().state

    def enter(self, request: Request) -> None:
        self._seek_source(UNKNOWN, request)

    def receive(self, side: Side, messages: Iterable[LinkMessage]) -> None:
        lock = self.lock
        for message in messages:
            self._handle(side, message)
            while lock.queue and not lock.holder:
                self._serve_queue()

    def _handle(self, side: Side, message: LinkMessage) -> None:
        kind = message.WhichOneof("kind")
        if kind == "packet":
            self.packets.carry(-side, message)
        elif kind == "request" or kind == "hint":
            self._seek_destination(-side, kind, message)
        elif kind in PACKET_SEARCH_KINDS:
            self.packets.on_search(side, kind, message)
        elif kind == "claim":
            self._advance(side, message)
        elif kind == "follow":
            self._seek_source(-side, message.follow)
        else:
            self._handle_common(side, kind, message)

    def _serve_queue(self) -> None:
        """Those in the queue take their turns. If the node has left, its followers leave too."""
        lock = self.lock
        has_left, self._node_queued_for = self._node_queued_for != self.slot.name, self.slot.name
        for _ in range(len(lock.queue)):
            if lock.holder and not has_left:
                break
            self._handle(UNKNOWN, lock.next_in_turn())

    def _seek_source(self, heading: Side, request: Request) -> None:
        slot, lock, source = self.slot, self.lock, request.source
        if not self.has_node(source):
            slot.send(slot.way_to(source, heading, request), "follow", wrapped("follow", request))
        elif lock.holder:
            lock.wait(wrapped("follow", request))
        else:
            request.time = time = max(request.time, lock.changed_at)
            lock.read(time)
            self._set_out(request)

    def _seek_destination(self, heading: Side, kind: str, message: LinkMessage) -> None:
        request = getattr(message, kind)
        if not self.has_node(destination := request.destination):
            self._pass_on(self.slot.way_to(destination, heading, request), kind, message)
        elif self.lock.holder:
            self.lock.wait(message)
        else:
            self._deliver(request)

    def _after_search(self, found: Side, message: LinkMessage) -> None:
        self._seek_destination(found, "request", message)

    def _pass_on(self, side: Side, kind: str, message: LinkMessage) -> None:
        """This is no hop yet. Only the decision shows which of a request's travel was hops."""
        self.slot.send(side, kind, message)

    def _deliver(self, request: Request) -> None:
        verdict = self._ask_policy(request, request.source_state)
        if not verdict.changes and self.lock.read(request.time):
            verdict.report_at(request.time, claimed=False)
        else:
            self._advance(UNKNOWN, self._claims.begin(request, verdict))

    def _advance(self, came_from: Side, claim: LinkMessage) -> None:
        if plan := self._claims.advance(came_from, claim):
            self._announce(plan)

    def _is_ready_for(self, plan: Plan) -> bool:
        return self.state is SlotState.HELD and self.lock.holder == plan.number

    def _on_passed(self, plan: Plan) -> None:
        if self.lock.holder == plan.number:
            self.lock.let_go(plan.time, changed=False)

    def _on_done(self, number: int, time: int) -> None:
        self.lock.let_go(time, changed=True)
