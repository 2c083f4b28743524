"""The agents of one process, and their dealings with the controller."""

from collections.abc import Iterable
from typing import Any

from gread.errors import GreadError
from gread.policies import Policy
from gread.policies.bound import BoundPolicy
from gread.policies.loading import find_agent_policy, fingerprint
from gread.policies.rules import Rules
from gread.protocol.agent import Agent
from gread.protocol.control import (
    NO_EPOCH,
    PROTOCOL_VERSION,
    Enter,
    Failed,
    LinkLost,
    Poll,
    Pulse,
    Register,
    Report,
    Start,
    ballast_of,
)
from gread.protocol.messages import KINDS, Message, Node, ProtocolError, Side
from gread.protocol.reports import Reports


class Host:
    """A run of adjacent slots. Its agents share the stream to the controller and nothing else."""

    def __init__(self, slots: range, policy: str | type[Policy[Any]]) -> None:
        self.slots = slots
        self.epoch = NO_EPOCH
        self.reports = Reports(slots)
        self.agents = {slot: Agent(slot, self.reports) for slot in slots}
        self._rules = Rules(policy)
        self._policy_class = find_agent_policy(policy)
        self._reported = dict.fromkeys(KINDS, 0)

    def registration(self, address: str = "", metrics_address: str = "") -> Register:
        name, source = self._rules.policy_name, fingerprint(self._policy_class)
        first, last = self.slots[0], self.slots[-1]
        return Register(PROTOCOL_VERSION, first, last, name, source, address, metrics_address)

    def start(self, start: Start) -> None:
        """Throw away all that the agents hold, and give them the controller's nodes."""
        rules = Rules(self._policy_class, start.options, start.seed, start.swap_cost)
        policy = BoundPolicy(rules, start.line_nodes)
        self.epoch = start.epoch
        self.reports.end_epoch()
        for agent, node in zip(self.agents.values(), start.nodes, strict=True):
            ballast = ballast_of(node.name, start.emulation.node_bytes)
            agent.begin(start.epoch, Node(node.name, node.state, ballast), policy)

    def enter(self, enter: Enter) -> Agent:
        """Hand a request to its agent, which is returned with something to send."""
        agent = self.agents[enter.slot]
        if agent.epoch != NO_EPOCH:
            try:
                agent.enter(enter)
            except ProtocolError as error:
                self._give_up(Failed(str(error)))
        return agent

    def receive(self, agent: Agent, side: Side, epoch: int, messages: Iterable[Message]) -> None:
        """Hand a frame to an agent. One that makes no sense counts as the loss of its link."""
        try:
            agent.receive(side, epoch, messages)
        except GreadError as error:
            self._give_up(Failed(str(error)))
        except (ProtocolError, ValueError, OverflowError):
            self.lose_link(min(agent.slot, agent.slot + side), epoch)

    def lose_link(self, left_slot: int, epoch: int) -> None:
        if epoch == self.epoch:
            self._give_up(LinkLost(left_slot))

    def poll(self, poll: Poll) -> None:
        sent = {kind: sum([agent.sent[kind] for agent in self.agents.values()]) for kind in KINDS}
        self.reports.append(
            Pulse(poll.number, {kind: sent[kind] - self._reported[kind] for kind in KINDS})
        )
        self._reported = sent

    def _give_up(self, why: Report) -> None:
        """With a message lost, nothing that follows can be trusted: wait for the next epoch."""
        self.reports.append(why)
        for agent in self.agents.values():
            agent.epoch = NO_EPOCH
