"""One agent. A driver calls `greet`, `enter` and `receive`, and empties the outboxes."""

from bisect import bisect
from collections.abc import Iterable
from typing import Any

from gread.policies import Endpoint
from gread.protocol.claims import Claims, Lock
from gread.protocol.deciding import Verdict
from gread.protocol.messages import LEFT, RIGHT, UNKNOWN, ProtocolError, Side, wrapped
from gread.protocol.plans import Part, take_part
from gread.protocol.search import Searches
from gread.protocol.slot import Slot
from gread.protocol.turns import Turns
from gread.v1.cluster_pb2 import Linked, Report
from gread.v1.link_pb2 import Hello, LinkMessage, Request


class Agent:
    """Serves one slot for one epoch."""

    def __init__(self, slot: Slot) -> None:
        self.slot = slot
        self.lock = Lock(slot)  # In ordered mode nobody ever holds it, and all times are 0.
        self.turns = Turns(slot.reports)  # In autonomous mode nothing ever waits in it.
        self.part: Part | None = None
        self._searches = Searches(slot)
        self._claims = Claims(slot, self.lock, self._is_here)
        self._node_queued_for = slot.name
        self._last_plan = LinkMessage()  # That we made. The next request of a run builds on it.

    def greet(self, side: Side) -> None:
        """The link on this side has come up."""
        self.slot.send(side, "hello", LinkMessage(hello=Hello(name=self.slot.name)))

    def enter(self, request: Request) -> None:
        """Take a request from the controller."""
        if (plan := request.after_source) > self.turns.last_done:
            self.turns.wait_for(plan, UNKNOWN, wrapped("follow", request))
        elif request.source == self.slot.name and not self.lock.holder:
            self._set_out(request)
        else:
            self._seek_source(UNKNOWN, request)

    def receive(self, side: Side, messages: Iterable[LinkMessage]) -> None:
        """Take a frame's messages from the neighbour on `side`."""
        for message in messages:
            self._handle(side, message)
            while self.turns.due:
                self._handle(*self.turns.next_due())
            if self.lock.queue and not self.lock.holder:
                self._serve_queue()

    def _handle(self, side: Side, message: LinkMessage) -> None:
        part = self.part
        if part and not self.slot.epoch.autonomous and message.swap.number != part.number:
            self.turns.wait_for(part.number, side, message)
            return
        match kind := message.WhichOneof("kind"):
            case "request" | "hint":
                self._on_request(side, kind, message)
            case "plan":
                self._on_plan(side, message)
            case "swap":
                self._on_swap(side, message)
            case "claim":
                if plan := self._claims.advance(side, message):
                    self._on_plan(UNKNOWN, plan)
            case "probe":
                self._searches.on_probe(side, message)
            case "echo":
                if search := self._searches.on_echo(side, message):
                    for request in search.waiting:
                        self._seek_destination(search.found, "request", request)
            case "follow":
                self._seek_source(-side, message.follow)
            case "hello":
                self._on_hello(side, message.hello)
            case _:
                raise ProtocolError(f"slot {self.slot.number} got a message of no kind")

    def _on_hello(self, side: Side, hello: Hello) -> None:
        # A node from the ledger knows its learned neighbours by name alone.
        slot = self.slot
        if hello.name in slot.policy.neighbours(slot.policy.decode(slot.state)):
            slot.sides[hello.name] = side
        slot.reports.add(Report(linked=Linked(slot=slot.number, side=side)))

    # Requests

    def _is_here(self, name: str) -> bool:
        return name == self.slot.name or (self.part is not None and self.part.has_node(name))

    def _seek_source(self, heading: Side, request: Request) -> None:
        slot, source = self.slot, request.source
        if not self._is_here(source):
            side = slot.way_to(source, heading, request)
            slot.send(side, "follow", wrapped("follow", request))
        elif self.lock.holder:
            self.lock.wait(wrapped("follow", request))
        else:
            self._set_out(request)

    def _set_out(self, request: Request) -> None:
        slot, destination = self.slot, request.destination
        request.source_slot, request.source_state = slot.number, slot.state
        if slot.epoch.autonomous:
            request.time = max(request.time, self.lock.changed_at)
            self.lock.read(request.time)
        if destination == slot.name:
            self._deliver(request)
        elif side := slot.sides.get(destination):
            self._pass_on(side, "request", wrapped("request", request))
        elif side := slot.hints.get(destination):
            self._pass_on(side, "hint", wrapped("hint", request))
        else:
            self._searches.find(request)

    def _on_request(self, side: Side, kind: str, message: LinkMessage) -> None:
        slot, request = self.slot, getattr(message, kind)
        if slot.epoch.autonomous:
            self._seek_destination(-side, kind, message)
            return
        # Its endpoints hold still, so it has come straight from one and goes straight on.
        if (source := request.source) not in slot.hints:
            slot.hints.note(source, side)
        if request.destination != slot.name:
            slot.send(-side, kind, message)
            slot.counts.hops += 1
        elif (plan := request.after_destination) > self.turns.last_done:
            self.turns.wait_for(plan, side, message)
        else:
            self._deliver(request)

    def _seek_destination(self, heading: Side, kind: str, message: LinkMessage) -> None:
        request: Any = getattr(message, kind)
        if not self._is_here(destination := request.destination):
            self._pass_on(self.slot.way_to(destination, heading, request), kind, message)
        elif self.lock.holder:
            self.lock.wait(message)
        else:
            self._deliver(request)

    def _pass_on(self, side: Side, kind: str, message: LinkMessage) -> None:
        slot = self.slot
        slot.send(side, kind, message)
        slot.counts.hops += not slot.epoch.autonomous

    def _deliver(self, request: Request) -> None:
        slot = self.slot
        source_slot, state, decode = request.source_slot, request.source_state, slot.policy.decode
        if request.continues_run:
            updates = {update.slot: update.state for update in self._last_plan.plan.updates[:]}
            state = updates.get(source_slot, state)
        source = Endpoint(request.source, source_slot, decode(state))
        destination = Endpoint(slot.name, slot.number, decode(slot.state))
        verdict = Verdict(slot, request, source, destination)
        if not slot.epoch.autonomous:
            verdict.report()
            if verdict.changes:
                plan = verdict.plan({slot.number, *verdict.changes})
                if slot.number in verdict.changes:
                    self._last_plan = plan
                self._on_plan(UNKNOWN, plan)
        elif not verdict.changes and self.lock.read(request.time):
            verdict.report(request.time)
        else:
            self._handle(UNKNOWN, self._claims.begin(request, verdict))

    def _serve_queue(self) -> None:
        """Those in the queue take their turns. If the node has left, its followers leave too."""
        lock = self.lock
        has_left, self._node_queued_for = self._node_queued_for != self.slot.name, self.slot.name
        for _ in range(len(lock.queue)):
            if lock.holder and not has_left:
                break
            self._handle(UNKNOWN, lock.next_in_turn())
        if lock.queue and not lock.holder:
            self._serve_queue()

    # Plans

    def _on_plan(self, came_from: Side, message: LinkMessage) -> None:
        slot, plan = self.slot, message.plan
        here = slot.number
        # Passed on before our first wave, so that a neighbour has the plan before any node.
        if came_from != LEFT and plan.low < here:
            slot.send(LEFT, "plan", message)
        if came_from != RIGHT and here < plan.high:
            slot.send(RIGHT, "plan", message)
        is_held = slot.epoch.autonomous and self.lock.holder == plan.number
        parts = plan.parts[:]
        if not bisect(parts, here) % 2:
            if is_held:
                self.lock.let_go(plan.time, changed=False)
        elif self.part or is_held != slot.epoch.autonomous:
            raise ProtocolError(f"slot {slot.number} is not free for request {plan.number}")
        elif part := take_part(slot, plan, parts):
            self.part = part
        else:
            self._on_done(plan.number, plan.time)

    def _on_swap(self, side: Side, message: LinkMessage) -> None:
        part = self.part
        if part is None or part.number != message.swap.number:
            raise ProtocolError(f"slot {self.slot.number} did not expect a swap")
        if part.receive(side, message):
            self.part = None
            self._on_done(part.number, part.time)

    def _on_done(self, number: int, time: int) -> None:
        if self.slot.epoch.autonomous:
            self.lock.let_go(time, changed=True)
        else:
            self.turns.on_done(number)
