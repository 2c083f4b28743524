"""The real agents and the real controller, each as a machine with numbered states.

A party hears a message, and answers with messages. Both are plain tuples, with protos as bytes.
"""

from collections import deque
from enum import Enum
from functools import cache
from itertools import count

from google.protobuf.message import Message
from msgspec import UnsetType

from gread.binding.agent_policy import AgentPolicy
from gread.binding.bound import BoundPolicy
from gread.binding.rules import Rules
from gread.controller.logic.committed import Committed
from gread.controller.logic.controller import Controller
from gread.controller.logic.outages import Outages
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.status import Phase
from gread.controller.logic.ticket import Submission
from gread.engines.sim.campaign.violation import Violation
from gread.protocol.agent import SlotState
from gread.protocol.counts import Counters, Counts
from gread.protocol.group import AgentGroup
from gread.protocol.hints import Hints
from gread.protocol.messages import LEFT, RIGHT, side_of
from gread.v1.cluster_pb2 import Command, Report
from gread.v1.link_pb2 import LinkMessage
from gread.values.packet import Packet

CONTROLLER, CLIENT, FAULTS, PACKETS = -1, -2, -3, -4  # The other parties are slots.


class AgentParty:
    """A process with one slot."""

    def __init__(self, case, slot):
        rules = case.settings.agents_rules
        self.group = AgentGroup(range(slot, slot + 1), AgentPolicy(rules.policy, rules.options))
        self._slot, self._hints, self._order = slot, case.hints, case.order
        self._nodes_here = set()  # As seen from outside: all that has come in and not gone out.

    def hear(self, sender, message):
        group, here = self.group, self._slot
        if sender != CONTROLLER:
            epoch, data = message
            frame = [LinkMessage.FromString(data)]
            if epoch == group.epoch:
                self._nodes_here |= {node.name for node in frame[0].swap.nodes}
            outgoing = group.on_frame(here, sender - here, epoch, frame, 0)
        else:
            outgoing = group.on_commands([Command.FromString(message)], 0)
        agent, frames = group.agents[here], outgoing.frames
        if outgoing.start:
            self._begin(agent)
            for side in (LEFT, RIGHT):
                if 0 <= here + side < len(self._order):
                    frames += group.on_link_up(here, side).frames

        sent = [
            (here + side, (group.epoch, _bytes(each)))
            for _, side, messages in frames
            for each in messages
        ]
        if outgoing.reports:
            for report in outgoing.reports.reports:  # A packet's payload names its destination.
                if (name := report.arrived.payload.decode()) and name not in self._nodes_here:
                    raise Violation(f"slot {here} delivered a packet without its node {name!r}")
            sent.append((CONTROLLER, (group.epoch, *map(_bytes, outgoing.reports.reports))))
        for _, _, messages in frames:
            self._nodes_here -= {node.name for each in messages for node in each.swap.nodes}
        if self._hints == "forgotten" and agent.state is not SlotState.MOVING:
            agent.slot.hints.clear()
        return sent

    def _begin(self, agent):
        self._nodes_here = {agent.slot.name}
        if self._hints == "known" and self.group.epoch == 1:
            for slot, name in enumerate(self._order):
                if slot != self._slot:
                    agent.slot.hints.note(name, side_of(slot, self._slot))

    def view(self):
        """Its node, and whether it has nothing left to do."""
        if agent := self.group.agents.get(self._slot):
            waiting = agent.lock.queue if hasattr(agent, "lock") else agent.turns.waiting
            return agent.slot.name, agent.slot.state, agent.state is SlotState.FREE and not waiting
        return None


class ControllerParty:
    def __init__(self, case):
        rules = case.settings.agents_rules
        committed = Committed.fresh("line", case.order, BoundPolicy(rules, len(case.order)))
        self.controller = Controller(committed, case.settings, count(1).__next__, 0)
        self._offers, self._is_steered = _offers(rules.policy, len(case.order)), case.steered
        self._processes = []
        self._answers = []  # In the order of service: the request, its number, and its cost.
        # On a steered line those are the rows that the policy is owed, with neither.
        self._packets = []  # Delivered.
        self._faults = 0

    def hear(self, sender, message):
        controller = self.controller
        if sender == CLIENT:
            controller.submit([Submission(*message)], 0)
        elif sender == PACKETS:
            controller.submit_packets([Packet(*message, payload=message[1].encode())])
        elif sender != FAULTS:
            epoch, *reports = message
            controller.receive(self._processes[sender], epoch, map(Report.FromString, reports), 0)
        elif message == "start":
            self._processes = [controller.join(offer, 0) for offer in self._offers]
        else:
            self._faults += 1
            controller.leave(self._processes[0], 0)
            self._processes[0] = controller.join(self._offers[0], 0)

        for ticket in controller.step(0):
            request, outcome = ticket.submission, ticket.outcome
            cost = outcome and (outcome.hops, outcome.swaps)
            pair = (request.source, request.destination)
            if self._is_steered:
                self._check_static(pair, cost)
                self._answers.append((pair, None, None))
            else:
                self._answers.append((pair, ticket.number, cost))
        if steering := controller.take_steering():
            self._answers += [((row.source, row.destination), None, None) for row in steering.seen]
        self._packets += [each.source + each.destination for each in controller.take_packets()]
        self._packets.sort()
        # A recovery also heals what a bug has done, and would hide it.
        if (status := controller.status()).faults > self._faults:
            raise Violation(f"there is an outage without a fault ({status.trouble})")
        return [
            (slot, _bytes(command))
            for slot, process in enumerate(self._processes)
            for command in process.take_commands().commands
        ]

    def _check_static(self, pair, cost):
        order = self.controller.committed.order()
        if cost != (abs(order.index(pair[0]) - order.index(pair[1])), 0):
            raise Violation(f"on {order}, {pair} cost {cost}")

    def view(self):
        controller = self.controller
        is_serving, swaps = controller.phase is Phase.SERVING, controller.committed.totals.swaps
        return is_serving, tuple(self._answers), tuple(self._packets), swaps, controller.unfinished


class Machine:
    """Works each step of a party out once. A state is restored by replaying what led to it."""

    def __init__(self, create):
        self._create = create
        self._numbers, self._histories, self._steps = {}, [], {}
        self._unused = {}  # The party that has just reached a state, which saves a replay.
        self.views = []
        self._number(create(), ())

    def step(self, state, sender, message):
        """The next state, and what is sent: pairs of receiver and message."""
        key = (state, sender, message)
        if key not in self._steps:
            party = self._unused.pop(state, None) or self._replay(state)
            sent = party.hear(sender, message)
            history = (*self._histories[state], (sender, message))
            self._steps[key] = self._number(party, history), sent
        return self._steps[key]

    def _replay(self, state):
        party = self._create()
        for heard in self._histories[state]:
            party.hear(*heard)
        return party

    def _number(self, party, history):
        state = self._numbers.setdefault(fingerprint(party, set()), len(self._numbers))
        if state == len(self._histories):
            self._histories.append(history)
            self.views.append(party.view())
            self._unused[state] = party
        return state


def fingerprint(value, seen):
    """All that an object holds, however deep, so that a new member is never overlooked."""
    kind = type(value)
    if kind in _PLAIN or isinstance(value, Enum):
        return value
    if isinstance(value, Exception):  # That of a refused request.
        return str(value)
    if isinstance(value, Message):
        return _bytes(value)
    if kind in (list, tuple, deque):
        return tuple([fingerprint(each, seen) for each in value])
    if kind is set:
        return frozenset(value)
    if isinstance(value, _WITHOUT_EFFECT) or callable(value):
        return None
    members = ()
    if isinstance(value, dict):
        members = tuple([(key, fingerprint(each, seen)) for key, each in value.items()])
        if kind is not Hints:
            return members
    elif kind.__name__ == "array":
        return value.tobytes()
    if id(value) in seen:
        return None
    seen.add(id(value))
    names = getattr(value, "__dict__", None) or _slots_of(kind)
    return members, *[fingerprint(getattr(value, name), seen) for name in names]


_PLAIN = {int, str, bytes, bool, float, range, type(None), UnsetType}
# These are constant, or only counted.
_WITHOUT_EFFECT = (BoundPolicy, Rules, ControllerSettings, Counts, Counters, Outages)


@cache
def _slots_of(kind):
    return getattr(kind, "__struct_fields__", None) or kind.__slots__


@cache
def _offers(policy, nodes):
    return [
        AgentGroup(range(slot, slot + 1), AgentPolicy(policy)).registration()
        for slot in range(nodes)
    ]


def _bytes(message):
    return message.SerializeToString(deterministic=True)
