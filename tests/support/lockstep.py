"""A controller and agents whose frames all cross at once, so that a person can follow them."""

from itertools import count

from gread.binding.bound import BoundPolicy
from gread.binding.rules import Rules
from gread.controller.logic.committed import Committed
from gread.controller.logic.controller import Controller
from gread.controller.logic.settings import ControllerSettings
from gread.controller.logic.ticket import Submission
from gread.protocol.host import Host

CONTROLLER = "c"


class Lockstep:
    """A round is a list of (sender, receiver, message), where each party is a slot or "c"."""

    def __init__(self, order, policy="gread", **settings):
        settings = ControllerSettings(Rules(policy), **settings)
        committed = Committed.fresh("line", order, BoundPolicy(settings.rules, len(order)))
        self.controller = Controller(committed, settings, count(1).__next__, 0)
        self.host = Host(range(len(order)), policy)
        self.outcomes = []
        self._process = self.controller.join(self.host.registration(), 0)
        self.run()

    def order(self):
        return [agent.slot.name for agent in self.host.agents.values()]

    def forget_hints(self):
        for agent in self.host.agents.values():
            agent.slot.hints.clear()

    def submit(self, source, destination):
        return self.controller.submit(Submission(source, destination), 0)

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
        self.host.lose_link(left_slot, self.host.epoch)

    def _round(self):
        """The controller is heard and answers at once, and then each frame crosses its link."""
        host, controller = self.host, self.controller
        reports = host.reports.take().reports[:] if host.reports.are_due else []
        controller.receive(self._process, host.epoch, reports, 0)
        self.outcomes += [ticket.outcome for ticket in controller.step(0) if ticket.outcome]
        sent = [(None, CONTROLLER, report) for report in reports]
        for command in self._process.take_commands().commands:
            sent.append((CONTROLLER, None, copy_of(command)))
            if command.HasField("enter"):
                host.enter(command.enter, 0)
                continue
            host.start(command.start)
            for agent in host.agents.values():
                for side in agent.slot.outbox:
                    agent.greet(side)
        frames = []
        for slot, agent in host.agents.items():
            for side, waiting in agent.slot.outbox.items():
                if waiting:
                    frames.append((slot, side, waiting[:]))
                    sent += [(slot, slot + side, copy_of(message)) for message in waiting]
                    waiting.clear()
        for slot, side, messages in frames:
            host.receive(slot + side, -side, host.epoch, messages, 0)
        return sent


def copy_of(message):
    copy = type(message)()
    copy.CopyFrom(message)
    return copy


def kind_of(message):
    return message.WhichOneof("kind")
