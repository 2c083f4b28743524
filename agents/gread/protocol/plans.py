"""An agent's part in a plan: a new state, notices, and the waves of each move."""

from collections.abc import Sequence
from zlib import crc32

from msgspec import msgpack

from gread.errors import PolicyError
from gread.policies import Move, Notice
from gread.policies.bound import check_move
from gread.protocol.messages import LEFT, RIGHT, UNKNOWN, ProtocolError, Side, move_from_proto
from gread.protocol.slot import VACANT, Slot
from gread.protocol.waves import Wave, pieces_of, waves_at
from gread.v1 import link_pb2
from gread.v1.cluster_pb2 import Report
from gread.v1.link_pb2 import LinkMessage, Node, Plan, Update


def take_part(slot: Slot, plan: Plan) -> "Part | None":
    """Give the node its new state, and return the rest of what the plan has for this slot."""
    here, all_updates, all_notices = slot.number, plan.updates[:], plan.notices[:]
    all_moves = list(map(move_from_proto, plan.moves[:]))
    updates = [update for update in all_updates if update.slot == here]
    notices = all_notices and [notice for notice in all_notices if notice.slot == here]
    moves = all_moves and [move for move in all_moves if here in move.slots]
    if not (updates or notices or moves):
        return None
    part = Part(slot, plan.number, plan.time, moves)
    if not slot.reports.is_expecting(part.number):
        told = [each.slot for each in all_updates + all_notices]
        slot.reports.expect(part.number, _count_parts(told, all_moves, slot.reports.slots))
    if updates or notices:
        try:
            slot.host(_changed_node(slot, part.number, updates, notices))
        except PolicyError as error:  # The others are moving already, and must not be left to wait.
            part.failure = str(error)
    return part


class Part:
    """An agent's progress through the moves of one plan."""

    def __init__(self, slot: Slot, number: int, time: int, moves: Sequence[Move]) -> None:
        self.number, self.time, self.failure = number, time, ""
        self._slot = slot
        self._pieces = [  # The last first.
            piece
            for move in moves
            for piece in pieces_of(check_move(move, slot.policy.nodes), slot.epoch.node_bytes)
            if slot.number in piece.slots
        ][::-1]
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
        self._report()
        return True

    def _report(self) -> None:
        slot, report = self._slot, Report()
        settled = report.settled
        settled.number, settled.slot = self.number, slot.number
        settled.name, settled.state = slot.name, slot.node.state
        if slot.epoch.node_bytes:
            settled.padding_checksum = crc32(slot.node.padding)
        if self._swaps:
            settled.swaps = self._swaps
        if self.failure:
            settled.failure = self.failure
        slot.reports.add_settled(self.number, report)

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
    slot: Slot, number: int, updates: list[Update], notices: list[link_pb2.Notice]
) -> Node:
    """A new message, since one that is changed in place never gives its memory back."""
    node, policy = slot.node, slot.policy
    state = policy.decode(updates[0].state if updates else node.state)
    for notice in notices:
        state = policy.on_notice(number, state, Notice(notice.slot, msgpack.decode(notice.message)))
    encoded = policy.encode(state) if notices else updates[0].state
    changed = Node(name=slot.name, state=encoded, padding=node.padding)
    if neighbours := policy.neighbours(state):
        known = {**node.sides, **{update.partner: update.partner_side for update in updates}}
        changed.sides.update({name: known[name] for name in neighbours if name in known})
    return changed


def _count_parts(told: list[int], moves: Sequence[Move], among: range) -> int:
    slots = {slot for slot in told if slot in among}
    for moved in (move.slots for move in moves):
        slots.update(range(max(moved.start, among.start), min(moved.stop, among.stop)))
    return len(slots)
