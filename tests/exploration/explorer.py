"""A depth-first walk through every state that a small cluster can reach.

A state is each party's own, and the messages under way between each two. A step delivers the oldest
message of any one such channel. The client's requests and the fault wait in channels too, so they
come at every possible moment.
"""

from dataclasses import dataclass
from functools import cache, partial

from msgspec import msgpack

from exploration.parties import (
    CLIENT,
    CONTROLLER,
    FAULTS,
    PACKETS,
    AgentParty,
    ControllerParty,
    Machine,
)
from gread.binding.rules import Rules
from gread.controller.logic.settings import ControllerSettings
from gread.engines.sim.campaign.violation import Violation
from gread.errors import PolicyError
from gread.model.model import Model
from gread.v1.link_pb2 import LinkMessage

_LONGEST_PATH = 2000
_NO_STATE = msgpack.encode(None)


@dataclass(frozen=True)
class Case:
    rules: Rules
    order: str  # A letter for each node.
    requests: str  # Such as "ac ca bc".
    before: str = ""  # Requests that are served one by one before the walk begins.
    packets: str = ""  # Each also makes a request, and any other message may overtake it.
    autonomous: bool = True
    steered: bool = False  # Then it is not autonomous, and a packet makes no request.
    has_fault: bool = False
    has_late_reports: bool = False  # Else the controller hears each as soon as it is due.
    hints: str = "known"  # From the start. Or "learned" by searching, or "forgotten" at once.

    @property
    def settings(self):
        autonomous = self.autonomous and not self.steered
        return ControllerSettings(self.rules, autonomous=autonomous, steered=self.steered)

    def __str__(self):
        traits = {
            f"after {self.before}": self.before,
            f"packets {self.packets}": self.packets,
            "ordered": not self.autonomous,
            "steered": self.steered,
            "a fault": self.has_fault,
            "late reports": self.has_late_reports,
            f"hints {self.hints}": self.hints != "known",
        }
        head = f"{self.rules.policy_name} on {self.order}: {self.requests}"
        return ", ".join([head, *(name for name, holds in traits.items() if holds)])


class Explorer:
    """`run` raises at the first broken promise. `states` and `endings` are what it has found."""

    def __init__(self, case):
        self.states, self.endings = 0, set()
        self._case, slots = case, range(len(case.order))
        # A party's number is its index here, and the controller's is -1.
        self._machines = [Machine(partial(AgentParty, case, slot)) for slot in slots]
        self._machines.append(Machine(partial(ControllerParty, case)))
        # In the order in which a recovery empties them, so that no `Hello` is ahead of a `Start`.
        self._channels = [
            *[(CONTROLLER, slot) for slot in slots],
            *[(slot, other) for slot in slots for other in (slot - 1, slot + 1) if other in slots],
            *[(slot, CONTROLLER) for slot in slots],
            (CLIENT, CONTROLLER),
            (PACKETS, CONTROLLER),
            (FAULTS, CONTROLLER),
        ]
        # A state is one tuple: the messages of each channel, and then the state of each party.
        self._place = {channel: place for place, channel in enumerate(self._channels)}
        self._inner = range(len(self._channels) - 3)
        self._prompt = () if case.has_late_reports else self._inner[-len(slots) :]

    def run(self):
        start = self._start()
        is_on_path = {start: True}
        path = [(start, self._successors(start))]
        while path:
            state, successors = path[-1]
            for successor in successors:
                if successor not in is_on_path:
                    is_on_path[successor] = True
                    path.append((successor, self._successors(successor)))
                    break
                if is_on_path[successor]:
                    raise Violation("messages can go round for ever")
            else:
                is_on_path[state] = False
                path.pop()
            if len(path) > _LONGEST_PATH:
                raise Violation("messages can go on for ever")
        self.states = len(is_on_path)
        return self

    def _start(self):
        case = self._case
        state = [()] * len(self._channels) + [0] * len(self._machines)
        client, faults = self._place[CLIENT, CONTROLLER], self._place[FAULTS, CONTROLLER]
        for place, message in [(faults, "start"), *[(client, r) for r in case.before.split()]]:
            state[place] = (message,)
            self._deliver(state, place)
            self._deliver_all(state, self._inner)
        state[client] = tuple(case.requests.split())
        state[self._place[PACKETS, CONTROLLER]] = tuple(case.packets.split())
        state[faults] = ("crash",) * case.has_fault
        return tuple(state)

    def _successors(self, state):
        if not any(state[: len(self._channels) - 1]):
            self._check_ending(state)
        for place in range(len(self._channels)):
            for messages in self._orders_of(place, state[place]):
                successor = list(state)
                successor[place] = messages
                self._deliver(successor, place)
                self._deliver_all(successor, self._prompt)
                self._recover(successor)
                yield tuple(successor)

    def _orders_of(self, place, messages):
        """As they are, and as a link with a rate would have them if packets were waiting."""
        if messages:
            yield messages
        if self._case.packets and min(self._channels[place]) >= 0:
            ahead = next((at for at, each in enumerate(messages) if not _is_packet(each[1])), 0)
            if ahead:
                yield (messages[ahead], *messages[:ahead], *messages[ahead + 1 :])

    def _recover(self, state):
        """The start of an epoch takes one fixed order. What was under way comes too late."""
        while not self._view(state, CONTROLLER)[0]:
            place = next((place for place in self._inner if state[place]), None)
            if place is None:
                raise Violation("the line never serves again")
            self._deliver(state, place)

    def _deliver_all(self, state, places):
        for _ in range(_LONGEST_PATH):
            for place in places:
                if state[place]:
                    self._deliver(state, place)
                    break
            else:
                return
        raise Violation("messages go on for ever")

    def _deliver(self, state, place):
        sender, receiver = self._channels[place]
        message, state[place] = state[place][0], state[place][1:]
        own = self._own_place(receiver)
        state[own], sent = self._machines[receiver].step(state[own], sender, message)
        for other, message in sent:
            state[self._place[receiver, other]] += (message,)

    def _own_place(self, party):
        return party if party == CONTROLLER else len(self._channels) + party

    def _view(self, state, party):
        return self._machines[party].views[state[self._own_place(party)]]

    def _check_ending(self, state):
        """All is answered, and the agents hold what serving one by one in that order leads to."""
        case, (_, answers, packets, swaps, unfinished) = self._case, self._view(state, CONTROLLER)
        if packets != tuple(sorted(case.packets.split())):
            raise Violation(f"nothing moves, and the packets {packets} are delivered")
        agents = tuple(self._view(state, slot) for slot in range(len(case.order)))
        served = ["".join(request) for request, *_ in answers]
        if sorted(served) != sorted(f"{case.before} {case.requests} {case.packets}".split()):
            raise Violation(f"nothing moves, and only {served} are answered")
        if unfinished:
            raise Violation(f"nothing moves after {served}, and the controller still waits")
        if (answers, agents, swaps) in self.endings:
            return
        model, models_swaps = Model(list(case.order), case.rules, beside_agents=False), 0
        for request, number, cost in answers:
            try:
                outcome, _ = model.serve(*request, arrival=number)
                expected = (outcome.hops, outcome.swaps)
                models_swaps += outcome.swaps
            except PolicyError:
                expected = None
            if cost != expected and not case.steered:
                raise Violation(f"in {served}, {request} cost {cost} and not {expected}")
        if swaps > models_swaps:
            raise Violation(f"{served} took {swaps} swaps, and on the model {models_swaps}")
        for slot, view in enumerate(agents):
            name = model.line.name_on(slot)
            kept = _NO_STATE if case.steered else model.policy.encode(model.state_of(name))
            if view != (name, kept, True):
                raise Violation(f"after {served}, slot {slot} has {view}; the model has {name!r}")
        self.endings.add((answers, agents, swaps))


@cache
def _is_packet(data):
    return LinkMessage.FromString(data).HasField("packet")


def count_states(case):
    try:
        return Explorer(case).run().states
    except Exception as error:
        raise Violation(f"{case}: {error}") from error
