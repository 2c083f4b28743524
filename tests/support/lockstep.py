"""A controller and agents whose frames all cross at once, so that a person can follow them."""

from itertools import count

from gread.binding.agent_policy import AgentPolicy
from gread.binding.bound import BoundPolicy
from gread.binding.rules import Rules
from gread.controller.logic.committed import Committed
from gread.controller.logic.controller import Controller
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.ticket import Submission
from gread.protocol.group import AgentGroup
from gread.protocol.messages import LEFT, RIGHT

CONTROLLER = "c"


class Lockstep:
    """A round is a list of (sender, receiver, message), where each party is a slot or "c"."""

    def __init__(self, order, policy="gread", **settings):
        settings = ControllerSettings(Rules(policy), **settings)
        committed = Committed.fresh("line", order, BoundPolicy(settings.rules, len(order)))
        self.controller = Controller(committed, settings, count(1).__next__, 0)
        self.group = AgentGroup(range(len(order)), AgentPolicy(policy))
        self.outcomes = []
        self._frames, self._reports = [], []  # Under way.
        self._process = self.controller.join(self.group.registration(), 0)
        self.run()

    def order(self):
        return [agent.slot.name for agent in self.group.agents.values()]

    def forget_hints(self):
        for agent in self.group.agents.values():
            agent.slot.hints.clear()

    def submit(self, source, destination):
        return self.controller.submit([Submission(source, destination)], 0).tickets[0]

    def serve(self, source, destination):
        """Returns the rounds, with the link messages alone."""
        self.submit(source, destination)
        rounds = [[sent for sent in each if CONTROLLER not in sent[:2]] for each in self.run()]
        return [each for each in rounds if each]

    def run(self, most_rounds=10_000):
        rounds = []
        while len(rounds) < most_rounds and (sent := self._round()):
            rounds.append(sent)
        return rounds

    def cut(self, left_slot):
        self.carry_out(self.group.on_link_lost(left_slot, self.group.epoch))

    def _round(self):
        """The controller is heard and answers at once, and then each frame crosses its link."""
        group, controller = self.group, self.controller
        heard, self._reports = self._reports, []
        for frame in heard:
            controller.receive(self._process, frame.epoch, frame.reports[:], 0)
        self.outcomes += [ticket.outcome for ticket in controller.step(0) if ticket.outcome]
        commands = self._process.take_commands().commands[:]
        sent = [(None, CONTROLLER, report) for frame in heard for report in frame.reports]
        sent += [(CONTROLLER, None, copy_of(command)) for command in commands]
        self.carry_out(group.on_commands(commands, 0))
        frames, self._frames = sorted(self._frames, key=lambda frame: frame[:2]), []
        for slot, side, messages in frames:
            sent += [(slot, slot + side, copy_of(message)) for message in messages]
        for slot, side, messages in frames:
            self.carry_out(group.on_frame(slot + side, -side, group.epoch, messages, 0))
        return sent

    def carry_out(self, outgoing):
        if outgoing.start:
            self._frames.clear()
            for left_slot in self.group.slots[:-1]:
                self.carry_out(self.group.on_link_up(left_slot, RIGHT))
                self.carry_out(self.group.on_link_up(left_slot + 1, LEFT))
        self._frames += outgoing.frames
        if outgoing.reports:
            self._reports.append(outgoing.reports)


def copy_of(message):
    copy = type(message)()
    copy.CopyFrom(message)
    return copy


def kind_of(message):
    return message.WhichOneof("kind")
