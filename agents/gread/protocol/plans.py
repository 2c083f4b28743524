"""An agent's part in a plan: a new state, notices, and the waves of each move."""

from zlib import crc32

from msgspec import msgpack

from gread.errors import PolicyError, PolicyTimeoutError
from gread.policies import Move, Notice
from gread.protocol.messages import LEFT, RIGHT, UNKNOWN, ProtocolError, Side, move_from_proto
from gread.protocol.slot import VACANT, Slot
from gread.protocol.waves import Wave, pieces_at, waves_at
from gread.v1 import link_pb2
from gread.v1.link_pb2 import LinkMessage, Node, Plan, Update


def take_part(slot: Slot, plan: Plan, parts: list[int]) -> "Part | None":
    """Give the node its new state. Returns the slot's moves, or if it has none, reports."""
    here, number, failure = slot.number, plan.number, ""
    slot.reports.expect(number, parts)
    update = None
    for each in plan.updates[:]:
        if each.slot == here:
            update = each
    if notices := plan.notices[:]:
        notices = [notice for notice in notices if notice.slot == here]
    if update or notices:
        try:
            slot.host(_changed_node(slot, number, update, notices))
        except PolicyTimeoutError:
            raise
        except PolicyError as error:  # The others are moving already, and must not be left to wait.
            failure = str(error)

    pieces: list[Move] = []
    for move in map(move_from_proto, plan.moves[:]):
        if here in (slots := move.slots):
            if slots.start < 0 or slots.stop > slot.policy.nodes:
                raise ProtocolError(f"{move} is off the line")
            pieces += pieces_at(here, move, slot.epoch.node_bytes)
    if pieces:
        return Part(slot, number, plan.time, pieces, failure)
    _report(slot, number, 0, failure)
    return None


class Part:
    """An agent's progress through the moves of one plan."""

    def __init__(
        self, slot: Slot, number: int, time: int, pieces: list[Move], failure: str
    ) -> None:
        self.number, self.time = number, time
        self._slot, self._failure = slot, failure
        self._pieces = pieces[::-1]  # The last first.
        self._waves: list[Wave] = []  # Those of the present piece that have yet to pass.
        self._started_here, self._landed = "", VACANT
        # A neighbour may reach a piece before we do.
        self._arrived: dict[Side, list[LinkMessage]] = {LEFT: [], RIGHT: []}
        self._swaps = 0

    def has_node(self, name: str) -> bool:
        """Whether it has come over a link, and is neither gone again nor the slot's node yet."""
        waves = [message.swap for side in self._arrived.values() for message in side]
        return name == self._landed.name or any(n.name == name for w in waves for n in w.nodes)

    def receive(self, side: Side, message: LinkMessage) -> None:
        self._arrived[side].append(message)

    def go_on(self) -> bool:
        """Pass waves on until one has yet to come. Returns whether the part is done."""
        slot = self._slot
        while self._waves or self._pieces:
            if not self._waves:
                self._waves = waves_at(slot.number, self._pieces.pop())
                self._started_here = slot.name
            self._waves = [wave for wave in self._waves if not self._pass(wave)]
            if self._waves:
                return False
            node, self._landed = self._landed, VACANT
            # Any neighbour that it has not left behind, and that has changed sides, came by here.
            for name in [*node.sides]:
                node.sides[name] = slot.hints.get(name) or node.sides[name]
            slot.host(node)
        if self._arrived[LEFT] or self._arrived[RIGHT]:
            raise ProtocolError(f"slot {slot.number} got more nodes than the plan moves")
        _report(slot, self.number, self._swaps, self._failure)
        return True

    def _pass(self, wave: Wave) -> bool:
        """Do what can be done for a wave. Returns whether that was all."""
        if wave.goes_to and wave.brings == wave.lands_one:  # No node goes through, so why wait.
            message = LinkMessage()
            message.swap.number = self.number
            self._send_on(wave, message)
        if not wave.brings:
            return True
        if not self._arrived[wave.comes_from]:
            return False

        message = self._arrived[wave.comes_from].pop(0)
        nodes = message.swap.nodes
        if len(nodes) != wave.brings:
            raise ProtocolError(f"slot {self._slot.number} got other nodes than the plan moves")
        if wave.comes_from == RIGHT:
            self._swaps += wave.brings
            self._slot.counts.swaps += wave.brings
        for node in nodes[:]:
            if self._started_here in node.sides:
                node.sides[self._started_here] = wave.comes_from
        if wave.lands_one:
            self._landed = Node()
            self._landed.CopyFrom(nodes[0])  # Or it would keep its whole frame in memory.
            del nodes[0]
        if wave.goes_to:
            self._send_on(wave, message)
        return True

    def _send_on(self, wave: Wave, message: LinkMessage) -> None:
        slot, nodes = self._slot, message.swap.nodes
        if wave.takes_ours:
            nodes.add().CopyFrom(slot.node)
            slot.host(VACANT)
        for node in nodes[:]:
            slot.hints.note(node.name, wave.goes_to)
        slot.send(wave.goes_to, "swap", message, len(nodes))
        wave.goes_to = UNKNOWN


def _changed_node(
    slot: Slot, number: int, update: Update | None, notices: list[link_pb2.Notice]
) -> Node:
    """A new message, since one that is changed in place never gives its memory back."""
    node, policy = slot.node, slot.policy
    encoded = update.state if update else slot.state
    state = policy.decode(encoded)
    for notice in notices:
        state = policy.on_notice(number, state, Notice(notice.slot, msgpack.decode(notice.message)))
        encoded = policy.encode(state)
    changed = Node(name=slot.name, state=encoded)
    if slot.epoch.node_bytes:
        changed.padding = node.padding
    for name in policy.neighbours(state):
        if (
            side := update.partner_side
            if update and name == update.partner
            else node.sides.get(name)
        ):
            changed.sides[name] = side
    return changed


def _report(slot: Slot, number: int, swaps: int, failure: str) -> None:
    settled = slot.reports.new_settled(number)
    settled.slot, settled.name, settled.state = slot.number, slot.name, slot.state
    if slot.epoch.node_bytes:
        settled.padding_checksum = crc32(slot.node.padding)
    if swaps:
        settled.swaps = swaps
    if failure:
        settled.failure = failure
