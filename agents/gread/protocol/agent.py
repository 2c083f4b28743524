"""What an agent does in either mode."""

from abc import ABC, abstractmethod
from bisect import bisect
from collections.abc import Iterable
from enum import Enum, auto

from gread.policies import Endpoint
from gread.protocol.deciding import Verdict
from gread.protocol.messages import LEFT, RIGHT, UNKNOWN, ProtocolError, Side, wrapped
from gread.protocol.packets import PacketCarrier
from gread.protocol.plans import Part, take_part
from gread.protocol.search import Searches, Style
from gread.protocol.slot import Slot
from gread.v1.cluster_pb2 import Linked, Report
from gread.v1.link_pb2 import Hello, LinkMessage, Plan, Request


class SlotState(Enum):
    """What a slot is doing.

    | From         | On                                  | To     |
    |--------------|-------------------------------------|--------|
    | FREE         | a claim that needs it (autonomous)  | HELD   |
    | HELD         | that claim's turning back           | FREE   |
    | FREE or HELD | a plan that moves nothing here      | FREE   |
    | FREE or HELD | a plan that moves its node          | MOVING |
    | MOVING       | the last wave of that plan          | FREE   |

    A plan finds its slots FREE in ordered mode, and HELD for it among autonomous agents.
    """

    FREE = auto()
    HELD = auto()
    MOVING = auto()  # Its node may have left before the next has landed.


class Agent(ABC):
    """Serves one slot for one epoch. What it sends waits in its slot's outboxes."""

    def __init__(self, slot: Slot, style: Style) -> None:
        self.slot = slot
        self.part: Part | None = None  # Its progress, while the slot is MOVING.
        self.packets = PacketCarrier(slot, self.has_node)
        self._searches = Searches(slot, style, self.has_node)

    @property
    def state(self) -> SlotState:
        return SlotState.MOVING if self.part else SlotState.FREE

    def has_node(self, name: str) -> bool:
        """Whether the node is on this slot, or has come over a link and is not gone again."""
        return name == self.slot.name or (self.part is not None and self.part.has_node(name))

    def greet(self, side: Side) -> None:
        """The link on this side has come up."""
        self.slot.send(side, "hello", LinkMessage(hello=Hello(name=self.slot.name)))

    @abstractmethod
    def enter(self, request: Request) -> None:
        """Take a request from the controller."""

    @abstractmethod
    def receive(self, side: Side, messages: Iterable[LinkMessage]) -> None:
        """Take a frame's messages from the neighbour on `side`."""

    def _handle_common(self, side: Side, kind: str | None, message: LinkMessage) -> None:
        match kind:
            case "plan":
                self._on_plan(side, message)
            case "swap":
                self._on_swap(side, message)
            case "probe":
                self._searches.on_probe(side, message)
            case "echo":
                for found, request in self._searches.on_echo(side, message):
                    self._after_search(found, request)
            case "hello":
                self._on_hello(side, message.hello)
            case _:
                raise ProtocolError(f"it did not expect a {kind or 'message of no kind'}")

    def _on_hello(self, side: Side, hello: Hello) -> None:
        # A node from the ledger knows its learned neighbours by name alone.
        slot = self.slot
        if hello.name in slot.policy.neighbours(slot.decode(slot.state)):
            slot.sides[hello.name] = side
        slot.reports.add(Report(linked=Linked(slot=slot.number, side=side)))

    # Requests

    def _set_out(self, request: Request) -> None:
        """The request is at its source, and it is its turn."""
        slot, destination = self.slot, request.destination
        request.source_slot, request.source_state = slot.number, slot.state
        if destination == slot.name:
            self._deliver(request)
        elif side := slot.sides.get(destination):
            self._pass_on(side, "request", wrapped("request", request))
        elif side := slot.hints.get(destination):
            self._pass_on(side, "hint", wrapped("hint", request))
        else:
            self._searches.find(destination, wrapped("request", request))

    def _ask_policy(self, request: Request, source_state: bytes) -> Verdict:
        slot = self.slot
        source = Endpoint(request.source, request.source_slot, slot.decode(source_state))
        destination = Endpoint(slot.name, slot.number, slot.decode(slot.state))
        return Verdict(slot, request, source, destination)

    @abstractmethod
    def _after_search(self, found: Side, message: LinkMessage) -> None:
        """Send on a request that has waited for a search."""

    @abstractmethod
    def _pass_on(self, side: Side, kind: str, message: LinkMessage) -> None:
        """Send a request over a link."""

    @abstractmethod
    def _deliver(self, request: Request) -> None:
        """The request is at its destination, and it is its turn."""

    # Plans

    def _on_plan(self, came_from: Side, message: LinkMessage) -> None:
        slot, plan = self.slot, message.plan
        here = slot.number
        # Passed on before our first wave, so that a neighbour has the plan before any node.
        if came_from != LEFT and plan.low < here:
            slot.send(LEFT, "plan", message)
        if came_from != RIGHT and here < plan.high:
            slot.send(RIGHT, "plan", message)
        parts = plan.parts[:]
        if not bisect(parts, here) % 2:
            self._on_passed(plan)
        elif not self._is_ready_for(plan):
            raise ProtocolError(f"it is not free for request {plan.number}")
        elif part := take_part(slot, plan, parts):
            self.part = part
        else:
            self._on_done(plan.number, plan.time)

    def _on_swap(self, side: Side, message: LinkMessage) -> None:
        part = self.part
        if part is None or part.number != message.swap.number:
            raise ProtocolError("it did not expect a swap")
        if part.receive(side, message):
            self.part = None
            self._on_done(part.number, part.time)

    def _announce(self, plan: LinkMessage) -> None:
        self._on_plan(UNKNOWN, plan)

    @abstractmethod
    def _is_ready_for(self, plan: Plan) -> bool: ...

    @abstractmethod
    def _on_passed(self, plan: Plan) -> None:
        """A plan has come by in which the slot has no part."""

    @abstractmethod
    def _on_done(self, number: int, time: int) -> None:
        """The slot has done its part of a plan."""
