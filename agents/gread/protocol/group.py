"""The door to the agents of one process: a driver brings an event, and gets all there is to send.

A message that no correct peer sends costs its link, and the controller is told why. A policy's
failure is reported too. Any other exception is a bug of ours, and rises to the driver.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable

from msgspec import Struct, msgpack

from gread.emulation import Emulation
from gread.errors import GreadError, PolicyTimeoutError
from gread.policies import Move
from gread.protocol.agent import Agent
from gread.protocol.autonomous import AutonomousAgent
from gread.protocol.counts import Counters
from gread.protocol.messages import (
    NO_EPOCH,
    PROTOCOL_VERSION,
    ProtocolError,
    Side,
    move_from_proto,
    padding_of,
)
from gread.protocol.ordered import OrderedAgent
from gread.protocol.policy import PolicySource
from gread.protocol.reports import Reports
from gread.protocol.slot import Epoch, Slot
from gread.protocol.steered import SteeredAgent
from gread.v1.cluster_pb2 import (
    Command,
    Dropped,
    Failed,
    LinkLost,
    Registration,
    Report,
    ReportFrame,
    Start,
)
from gread.v1.link_pb2 import LinkMessage, Node, Plan

Frame = tuple[int, Side, list[LinkMessage]]  # The slot that sends it, and to which side.


class Outgoing(Struct, gc=False):
    """What a driver has to do after an event, in this order."""

    start: Start | None = None  # An epoch has begun: drop the old links, and bring up new ones.
    frames: list[Frame] = []
    reports: ReportFrame | None = None  # For the controller.
    complaint: str = ""  # For the log.


class AgentGroup:
    """A run of adjacent slots. Its agents share the stream to the controller and nothing else.

    `now` is any clock in seconds. Waits are measured by it, and nothing is decided.
    """

    def __init__(self, slots: range, policy: PolicySource) -> None:
        self.slots = slots
        self.epoch = NO_EPOCH
        self.emulation = Emulation()
        self.agents: dict[int, Agent] = {}  # Of the latest epoch, for those who watch.
        self.counters = Counters(slots)
        self._reports = Reports(slots)
        self._policy = policy
        self._has_given_up = True

    def registration(self, address: str = "", metrics_address: str = "") -> Registration:
        return Registration(
            version=PROTOCOL_VERSION,
            first=self.slots[0],
            last=self.slots[-1],
            policy=self._policy.name,
            fingerprint=self._policy.fingerprint,
            address=address,
            metrics_address=metrics_address,
        )

    def set_ideal_time(self, ideal_time: float) -> None:
        """Of the next events, for their reports."""
        self._reports.ideal_time = ideal_time

    def on_commands(self, commands: Iterable[Command], now: float) -> Outgoing:
        """A frame has come from the controller."""
        self._reports.now, start = now, None
        busy: dict[int, Agent] = {}
        for command in commands:
            kind = command.WhichOneof("kind")
            if kind == "start":
                self._begin(start := command.start)
                busy.clear()
            elif kind == "poll":
                reply = self.counters.reply_to(command.poll, self.epoch)
                self._reports.add(Report(poll_reply=reply))
            elif not self._has_given_up:
                try:
                    self._obey(kind, command, busy)
                except GreadError as error:
                    self._fail(error)
                except ProtocolError as error:
                    whose = f"the agents of slots {self.slots[0]} to {self.slots[-1]}"
                    self._fail(ProtocolError(f"{whose} cannot follow the controller: {error}"))
        frames = [frame for agent in busy.values() for frame in agent.slot.take_frames()]
        # In the order of their travel, so that each frame can catch up with the next and join it.
        frames.sort(key=lambda frame: frame[0] * frame[1])
        return self._outgoing(frames, start)

    def on_link_up(self, slot: int, side: Side) -> Outgoing:
        """A link of the present epoch has come up."""
        agent = self.agents[slot]
        agent.greet(side)
        return self._outgoing(agent.slot.take_frames())

    def on_frame(
        self, slot: int, side: Side, epoch: int, messages: list[LinkMessage], now: float
    ) -> Outgoing:
        """A frame has come over a link."""
        if epoch != self.epoch or self._has_given_up:
            return Outgoing()
        agent, self._reports.now = self.agents[slot], now
        agent.slot.counts.link_ends[side].received += len(messages)
        try:
            if len(messages) == 1 and (on := agent.packets.pass_through(-side, messages[0].packet)):
                return Outgoing(None, [(slot, on, messages)])
            agent.receive(side, messages)
        except GreadError as error:
            self._fail(error)
        except ProtocolError as error:
            reason = f"slot {slot} got a frame that makes no sense: {error}"
            return self.on_link_lost(min(slot, slot + side), epoch, reason)
        frames = agent.slot.take_frames()
        return self._outgoing(frames) if self._reports.are_due else Outgoing(None, frames)

    def on_dropped(self, slot: int, side: Side, packets: list[LinkMessage]) -> Outgoing:
        """A link's queue was too full for these, which the last event has sent."""
        self.counters.by_slot[slot].take_back(side, len(packets))
        for message in packets:
            dropped = Dropped(number=message.packet.number, slot=slot, side=side)
            self._reports.add(Report(dropped=dropped))
        return self._outgoing([])

    def on_link_lost(self, left_slot: int, epoch: int, reason: str = "") -> Outgoing:
        """`reason` is what made no sense in a frame, if that is why."""
        if epoch != self.epoch or self._has_given_up:
            return Outgoing()
        self._give_up(Report(link_lost=LinkLost(left_slot=left_slot, reason=reason)))
        return Outgoing(reports=self._reports.take(epoch), complaint=reason)

    def on_bug(self, traceback: str) -> Outgoing:
        """An event has raised. A driver that lives on says so here, and waits for a new epoch."""
        self._give_up(Report(failed=Failed(reason=traceback, is_bug=True)))
        return Outgoing(reports=self._reports.take(self.epoch), complaint=traceback)

    def _obey(self, kind: str | None, command: Command, busy: dict[int, Agent]) -> None:
        """Hand a command to its agents, and note them in `busy`."""
        if kind == "enter":
            slot = (request := command.enter).source_slot
            agent = busy[slot] = self.agents[slot]
            agent.enter(request)
        elif kind == "plan":
            self._reports.expect(number := command.plan.number, command.plan.parts[:])
            for slot, swaps in self._by_slot(command.plan).items():
                agent = busy[slot] = self.agents[slot]
                if not isinstance(agent, SteeredAgent):
                    raise ProtocolError("the line is not steered")
                agent.make_swaps(number, swaps)
        else:
            slot = (packet := command.packet).source_slot
            agent = busy[slot] = self.agents[slot]
            agent.packets.enter(packet)

    def _by_slot(self, plan: Plan) -> dict[int, list[Move]]:
        moves: defaultdict[int, list[Move]] = defaultdict(list)
        for move in map(move_from_proto, plan.moves[:]):
            for slot in move.slots:
                if slot in self.slots:
                    moves[slot].append(move)
        return moves

    def _begin(self, start: Start) -> None:
        """Throw away all that the agents hold, and give them the controller's nodes."""
        if start.emulation:
            self.emulation = msgpack.decode(start.emulation, type=Emulation)
        epoch = Epoch(start.epoch, self._policy.bind(start), self.emulation.node_bytes)
        self.epoch, self._has_given_up = start.epoch, False
        self._reports.end_epoch()
        self.counters.end_epoch()
        mode: Callable[[Slot], Agent] = AutonomousAgent if start.autonomous else OrderedAgent
        if start.steered:
            mode = SteeredAgent
        for number, stored in zip(self.slots, start.nodes, strict=True):
            padding = padding_of(stored.name, epoch.node_bytes)
            node = Node(name=stored.name, state=stored.state, padding=padding)
            slot = Slot(number, node, epoch, self._reports, self.counters.by_slot[number])
            self.agents[number] = mode(slot)

    def _outgoing(self, frames: list[Frame], start: Start | None = None) -> Outgoing:
        reports = self._reports
        return Outgoing(start, frames, reports.take(self.epoch) if reports.are_due else None)

    def _fail(self, error: Exception) -> None:
        timed_out = isinstance(error, PolicyTimeoutError)
        self._give_up(Report(failed=Failed(reason=str(error), timed_out=timed_out)))

    def _give_up(self, why: Report) -> None:
        """With a message lost, nothing that follows can be trusted: wait for the next epoch."""
        self._reports.add(why)
        self._has_given_up = True
