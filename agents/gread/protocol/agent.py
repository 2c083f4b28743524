"""One agent. A driver calls `begin`, `greet`, `enter` and `receive`, and empties the outboxes."""

from collections.abc import Iterable
from zlib import crc32

from msgspec import UNSET

from gread.policies import STAY, Endpoint
from gread.policies.bound import BoundPolicy, check_move
from gread.protocol.control import NO_EPOCH, Delivered, Enter, Linked, Settled, StoredNode
from gread.protocol.hints import Hints
from gread.protocol.messages import (
    KINDS,
    LEFT,
    RIGHT,
    UNKNOWN,
    Echo,
    Hello,
    HintedRequest,
    Message,
    Node,
    Plan,
    Probe,
    ProtocolError,
    Request,
    Side,
    Swap,
    Update,
)
from gread.protocol.reports import Reports
from gread.protocol.search import Search
from gread.protocol.swaps import Swapping

# What a slot holds between the two halves of a swap. No real node has an empty name.
VACANT = Node("", b"")
_NAMES_PASSED_ON = 128


class Agent:
    """Serves one slot. The counters are for its whole life, and all else for one epoch."""

    policy: BoundPolicy

    def __init__(self, slot: int, reports: Reports) -> None:
        self.slot = slot
        self.reports = reports
        self.sent = dict.fromkeys(KINDS, 0)
        self.swaps = 0
        self.epoch = NO_EPOCH
        self.node = VACANT
        self.outbox: dict[Side, list[Message]] = {}
        self.hints = Hints()
        self._searches: dict[str, Search] = {}
        self._swapping: Swapping | None = None

    @property
    def hops(self) -> int:
        return self.sent[Request.kind] + self.sent[HintedRequest.kind]

    def begin(self, epoch: int, node: Node, policy: BoundPolicy) -> None:
        self.epoch, self.node, self.policy = epoch, node, policy
        self.outbox = {side: [] for side in (LEFT, RIGHT) if 0 <= self.slot + side < policy.nodes}
        self.hints.clear()
        self._searches.clear()
        self._swapping = None

    def greet(self, side: Side) -> None:
        """The link on this side has come up."""
        self._send(side, Hello(self.node.name))

    def enter(self, enter: Enter) -> None:
        """Take a request whose source is our node."""
        node, destination = self.node, enter.destination
        if node.name != enter.source:
            raise ProtocolError(f"node {enter.source!r} is not on slot {self.slot}")
        if destination == node.name:
            self.reports.append(Delivered(enter.seq, self.slot, 0, 0, enter.payload))
            return
        fields = (enter.seq, node.name, destination, node.state, enter.payload)
        if side := node.sides.get(destination):
            self._send(side, Request(*fields))
        elif side := self.hints.get(destination):
            self._send(side, HintedRequest(*fields))
        elif search := self._searches.get(destination):
            search.waiting.append(Request(*fields))
        else:
            search = self._searches[destination] = Search(self.slot, self.policy.nodes)
            search.waiting.append(Request(*fields))
            self._probe(destination, search)

    def receive(self, side: Side, epoch: int, messages: Iterable[Message]) -> None:
        """Take a frame from the neighbour on `side`."""
        if epoch != self.epoch or epoch == NO_EPOCH:
            return
        for message in messages:
            if isinstance(message, Request):
                self._on_request(side, message)
            elif isinstance(message, Swap):
                self._on_swap(side, message)
            elif isinstance(message, Probe):
                self._on_probe(side, message)
            elif isinstance(message, Echo):
                self._on_echo(side, message)
            elif isinstance(message, Plan):
                self._on_plan(side, message)
            else:
                self._on_hello(side, message)

    def _send(self, side: Side, message: Message) -> None:
        try:
            self.outbox[side].append(message)
        except KeyError:
            raise ProtocolError(f"a {message.kind} ran off the line at slot {self.slot}") from None
        self.sent[message.kind] += 1

    def _on_hello(self, side: Side, hello: Hello) -> None:
        # A node from the ledger knows its learned neighbours by name alone.
        if hello.name in self.policy.neighbours(self.policy.decode(self.node.state)):
            self.node.sides[hello.name] = side
        self.reports.append(Linked(self.slot, side))

    # Searching

    def _probe(self, destination: str, search: Search) -> None:
        for side in search.next_round():
            self._send(side, Probe(self.node.name, destination, search.reach))

    def _on_probe(self, side: Side, probe: Probe) -> None:
        self.hints.note(probe.source, side)
        probe.met = self._pass_names_on(side, probe.met)
        # The destination is not between us and the source, so our hint holds for the source too.
        here = probe.destination == self.node.name
        found = -side if here else self.hints.get(probe.destination, UNKNOWN)
        if found or probe.distance >= probe.reach or -side not in self.outbox:
            met = self._pass_names_on(-side, [])
            self._send(side, Echo(probe.destination, found, probe.distance - 1, met))
        else:
            probe.distance += 1
            self._send(-side, probe)

    def _pass_names_on(self, side: Side, met: list[str]) -> list[str]:
        """Note the nodes that a message has passed on that side, and add ours.

        None of them has got ahead of it, since a link keeps order and the message never waits.
        """
        if not self.hints.fill(met, side):
            return []
        return met if self.node is VACANT else [*met[1 - _NAMES_PASSED_ON :], self.node.name]

    def _on_echo(self, side: Side, echo: Echo) -> None:
        echo.met = self._pass_names_on(side, echo.met)
        if echo.side:
            self.hints.note(echo.destination, echo.side)
        if echo.distance > 0:
            echo.distance -= 1
            self._send(-side, echo)
            return
        search = self._searches.get(echo.destination)
        if search is None:
            raise ProtocolError(f"slot {self.slot} is not searching for {echo.destination!r}")
        if not search.hear(echo.side):
            return
        if search.found:
            for request in self._searches.pop(echo.destination).waiting:
                self._send(search.found, request)
        else:
            self._probe(echo.destination, search)

    # Delivering

    def _on_request(self, side: Side, request: Request) -> None:
        request.hops += 1
        if request.source not in self.hints:
            self.hints.note(request.source, side)
        if request.destination == self.node.name:
            self._deliver(side, request)
        else:
            self._send(-side, request)

    def _deliver(self, side: Side, request: Request) -> None:
        policy, seq = self.policy, request.seq
        source_slot = self.slot + side * request.hops
        source = Endpoint(request.source, source_slot, policy.decode(request.source_state))
        destination = Endpoint(self.node.name, self.slot, policy.decode(self.node.state))
        decision = policy.decide(seq, source, destination)
        slots = () if decision is STAY else decision.changed_slots(source_slot, self.slot)
        self.reports.append(Delivered(seq, self.slot, request.hops, len(slots), request.payload))
        if not slots:
            return
        updates = tuple(
            Update(endpoint.slot, policy.encode(state), partner.name, partner_side)
            for endpoint, state, partner, partner_side in (
                (source, decision.source_state, destination, -side),
                (destination, decision.destination_state, source, side),
            )
            if state is not UNSET
        )
        plan = Plan(seq, min(slots), max(slots), updates, decision.notices, decision.moves)
        self._on_plan(UNKNOWN, plan)

    # Changing the line

    def _on_plan(self, came_from: Side, plan: Plan) -> None:
        # Passed on before our first swap, so that a neighbour has the plan before our node.
        if came_from != LEFT and plan.low < self.slot:
            self._send(LEFT, plan)
        if came_from != RIGHT and self.slot < plan.high:
            self._send(RIGHT, plan)

        updates = [update for update in plan.updates if update.slot == self.slot]
        notices = [notice for notice in plan.notices if notice.slot == self.slot]
        moves = [check_move(m, self.policy.nodes) for m in plan.moves if self.slot in m.slots]
        if not (updates or notices or moves):
            return
        if self._swapping:
            raise ProtocolError(f"slot {self.slot} is in two plans at once")
        if updates or notices:
            node, policy = self.node, self.policy
            state = policy.decode(updates[0].state if updates else node.state)
            for notice in notices:
                state = policy.on_notice(plan.seq, state, notice)
            known = node.sides | {update.partner: update.partner_side for update in updates}
            node.state = policy.encode(state)
            node.sides = {name: known[name] for name in policy.neighbours(state) if name in known}
        self._swapping = Swapping(plan, moves, self.slot)
        self._swap_on(self._swapping)

    def _on_swap(self, side: Side, swap: Swap) -> None:
        swapping = self._swapping
        if swapping is None or swapping.plan.seq != swap.seq or side in swapping.arrived:
            raise ProtocolError(f"slot {self.slot} did not expect node {swap.node.name!r}")
        swapping.arrived[side] = swap.node
        self._swap_on(swapping)

    def _swap_on(self, swapping: Swapping) -> None:
        """Make swaps until one has to wait for the neighbour's half, or none is left."""
        while side := swapping.open_side or self._open_swap(swapping):
            node = swapping.arrived.pop(side, None)
            if node is None:
                return
            if swapping.gone in node.sides:
                node.sides[swapping.gone] = side
            self.node, swapping.open_side = node, UNKNOWN
            if side == RIGHT:
                swapping.swaps += 1
                self.swaps += 1

        self._swapping, node, plan = None, self.node, swapping.plan
        stored = StoredNode(node.name, node.state)
        settled = Settled(plan.seq, self.slot, stored, swapping.swaps, crc32(node.ballast))
        self.reports.add_settled(settled, plan)

    def _open_swap(self, swapping: Swapping) -> Side:
        """Send our half of the next swap, if there is one, and return its side."""
        side = next(swapping.sides, UNKNOWN)
        if side:
            self._send(side, Swap(swapping.plan.seq, self.node))
            self.hints.note(self.node.name, side)
            swapping.open_side, swapping.gone, self.node = side, self.node.name, VACANT
        return side
