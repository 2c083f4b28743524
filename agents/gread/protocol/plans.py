"""An agent's part in a plan: a new state, notices, and the waves of each move."""

from zlib import crc32

from msgspec import msgpack

from gread.errors import PolicyError, PolicyTimeoutError
from gread.policies import Move, Notice
from gread.protocol.messages import RIGHT, UNREADABLE, ProtocolError, Side, move_from_proto
from gread.protocol.slot import Slot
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
            _change_node(slot, number, update, notices)
        except PolicyTimeoutError:
            raise
        except PolicyError as error:  # The others are moving already, and must not be left to wait.
            failure = str(error)

    pieces: list[Move] = []
    for each_move in plan.moves[:]:
        move = move_from_proto(each_move)
        if here in (slots := move.slots):
            if slots.start < 0 or slots.stop > slot.policy.nodes:
                raise ProtocolError(f"{move} is off the line")
            pieces += pieces_at(here, move, slot.epoch.node_bytes)
    if pieces:
        return Part(slot, number, plan.time, pieces, failure)
    _report(slot, number, 0, failure)
    return None


class Part:
    """An agent's progress through the moves of one plan. It sends its first waves when made."""

    def __init__(
        self, slot: Slot, number: int, time: int, pieces: list[Move], failure: str
    ) -> None:
        self.number, self.time = number, time
        self._slot, self._failure = slot, failure
        self._pieces = pieces[::-1]  # The last first.
        self._expected: dict[Side, Wave] = {}  # The waves of the present piece that are to come.
        self._early: dict[Side, LinkMessage] = {}  # A neighbour may be a piece ahead.
        self._landed: Node | None = None
        self._swaps = 0
        self._begin_piece()

    def has_node(self, name: str) -> bool:
        """Whether it has come over a link, and is neither gone again nor the slot's node yet."""
        nodes = [node for message in self._early.values() for node in message.swap.nodes]
        return any(node and node.name == name for node in (self._landed, *nodes))

    def receive(self, side: Side, message: LinkMessage) -> bool:
        """Take a wave. Returns whether the part is done."""
        if side not in self._expected:
            if self._early.setdefault(side, message) is not message:
                raise ProtocolError("more waves came than the plan has")
            return False
        self._pass(self._expected.pop(side), message)
        if self._expected:
            return False

        slot = self._slot
        assert self._landed is not None
        slot.take_in(self._landed)
        self._landed = None
        # Any neighbour that it has not left behind, and that has changed sides, came by here.
        for name, believed in slot.sides.items():
            slot.sides[name] = slot.hints.get(name) or believed
        if self._pieces:
            self._begin_piece()
            sides = [side for side in self._expected if side in self._early]
            return any(self.receive(side, self._early.pop(side)) for side in sides)
        if self._early:
            raise ProtocolError("more waves came than the plan has")
        _report(slot, self.number, self._swaps, self._failure)
        return True

    def _begin_piece(self) -> None:
        self._started_here = self._slot.name
        for wave in waves_at(self._slot.number, self._pieces.pop()):
            if wave.goes_to and wave.brings == wave.lands_one:  # No node goes through: why wait.
                message = LinkMessage()
                message.swap.number = self.number
                self._send_on(wave, message, [])
            if wave.brings:
                self._expected[wave.comes_from] = wave

    def _pass(self, wave: Wave, message: LinkMessage) -> None:
        arrived = message.swap.nodes
        nodes = arrived[:]
        if len(nodes) != wave.brings:
            raise ProtocolError("other nodes came than the plan moves")
        if wave.comes_from == RIGHT:
            self._swaps += wave.brings
            self._slot.counts.swaps += wave.brings
        for node in nodes:
            if self._started_here in node.sides:
                node.sides[self._started_here] = wave.comes_from
        if wave.lands_one:
            self._landed = nodes.pop(0)
        if nodes and wave.goes_to:
            del arrived[: wave.lands_one]
            self._send_on(wave, message, nodes)

    def _send_on(self, wave: Wave, message: LinkMessage, nodes: list[Node]) -> None:
        slot, side = self._slot, wave.goes_to
        for node in nodes:
            slot.hints.note(node.name, side)
        if wave.takes_ours:
            slot.hints.note(slot.name, side)
            slot.vacate(message.swap.nodes.add())
        slot.send(side, "swap", message, len(nodes) + wave.takes_ours)


def _change_node(
    slot: Slot, number: int, update: Update | None, notices: list[link_pb2.Notice]
) -> None:
    """If this raises, nothing has changed."""
    policy = slot.policy
    encoded = update.state if update else slot.state
    state = slot.decode(encoded)
    for notice in notices:
        try:
            message = msgpack.decode(notice.message)
        except UNREADABLE as error:
            raise ProtocolError(f"a notice cannot be read ({error})") from None
        state = policy.on_notice(number, state, Notice(notice.slot, message))
        encoded = policy.encode(state)
    sides = {}
    for name in policy.neighbours(state):
        if update and name == update.partner:
            sides[name] = update.partner_side
        elif name in slot.sides:
            sides[name] = slot.sides[name]
    slot.state, slot.sides = encoded, sides


def _report(slot: Slot, number: int, swaps: int, failure: str) -> None:
    settled = slot.reports.new_settled(number)
    settled.slot, settled.name, settled.state = slot.number, slot.name, slot.state
    if slot.epoch.node_bytes:
        settled.padding_checksum = crc32(slot.padding)
    if swaps:
        settled.swaps = swaps
    if failure:
        settled.failure = failure
