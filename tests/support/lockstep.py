"""Agents whose frames all cross their links at once, so that a person can follow them."""

from gread.policies.bound import BoundPolicy
from gread.policies.rules import Rules
from gread.protocol.agent import Agent
from gread.protocol.control import Enter
from gread.protocol.messages import Node
from gread.protocol.reports import Reports


class Lockstep:
    def __init__(self, order, policy="gread"):
        bound = BoundPolicy(Rules(policy), len(order))
        self.reports = Reports(range(len(order)))
        self.agents = [Agent(slot, self.reports) for slot in range(len(order))]
        for agent, name in zip(self.agents, order, strict=True):
            agent.begin(1, Node(name, bound.encode(bound.first_state(name, agent.slot))), bound)
        self._seq = 0

    def order(self):
        return [agent.node.name for agent in self.agents]

    def forget_hints(self):
        for agent in self.agents:
            agent.hints.clear()

    def serve(self, source, destination):
        """Returns the rounds, each a list of (sender's slot, side, message)."""
        self._seq += 1
        slot = self.order().index(source)
        self.agents[slot].enter(Enter(slot, self._seq, source, destination, b""))
        rounds = []
        while frames := self._take_frames():
            rounds.append([(at, side, m.__copy__()) for at, side, sent in frames for m in sent])
            for at, side, sent in frames:
                self.agents[at + side].receive(-side, 1, sent)
        return rounds

    def _take_frames(self):
        frames = []
        for agent in self.agents:
            for side, waiting in agent.outbox.items():
                if waiting:
                    frames.append((agent.slot, side, waiting[:]))
                    waiting.clear()
        return frames
