"""Fuzz the handlers of frames: an agent's for its link, and the controller's for its agents.

    pip install atheris
    python tests/fuzz/fuzz_frames.py -max_total_time=180

An agent must survive every frame, and be able to send whatever it makes of it. The controller may
also stop with one of our errors. The decoder gives the fuzzer nothing to steer by, so most inputs
are read as recipes for well-typed messages, and the rest as raw bytes.
"""

import sys
from contextlib import suppress
from itertools import count

import atheris
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import DecodeError
from msgspec import msgpack

with atheris.instrument_imports(include=["gread"]):
    from gread.binding.agent_policy import AgentPolicy
    from gread.binding.bound import BoundPolicy
    from gread.binding.built_in import AGENT_POLICIES
    from gread.binding.loading import find_policy
    from gread.binding.rules import Rules
    from gread.controller.logic.committed import Committed
    from gread.controller.logic.controller import Controller
    from gread.controller.logic.settings import ControllerSettings
    from gread.controller.logic.ticket import Submission
    from gread.errors import GreadError
    from gread.protocol.group import AgentGroup
    from gread.protocol.messages import LEFT, RIGHT, as_runs
    from gread.v1.cluster_pb2 import Command, Linked, Report, ReportFrame, Start
    from gread.v1.link_pb2 import LinkFrame, Node, Plan, Request
    from gread.values.packet import Packet

NAMES = list("abcdef")
POLICIES = [find_policy(name) for name in AGENT_POLICIES]
OFFERS = {
    policy: AgentGroup(range(len(NAMES)), AgentPolicy(policy)).registration() for policy in POLICIES
}
NUMBERS = [*range(8), -1, -2, 2**31 - 1, -(2**31), 2**32 - 1, 2**63 - 1, 2**64 - 1]
MOST_EVENTS = 3000


class Recipe:
    """Builds protos, as the fuzzer's bytes say."""

    def __init__(self, data):
        self._data = atheris.FuzzedDataProvider(data)
        self.states = [b""]

    def pick(self, choices):
        return choices[self._data.ConsumeIntInRange(0, len(choices) - 1)]

    def frames(self, kind):
        while self._data.remaining_bytes():
            frame = kind()
            if self.pick(range(8)):
                self._fill(frame)
            else:
                with suppress(DecodeError):
                    frame.ParseFromString(self._data.ConsumeBytes(self.pick(range(64))))
            yield frame

    def _fill(self, message):
        message.SetInParent()
        descriptor = message.DESCRIPTOR
        for field in [self.pick(descriptor.fields)] if descriptor.oneofs else descriptor.fields:
            with suppress(ValueError):  # A number that the field has no room for.
                self._fill_field(message, field)

    def _fill_field(self, message, field):
        value, inner = getattr(message, field.name), field.message_type
        if inner and inner.GetOptions().map_entry:
            value[self._plain(inner.fields[0])] = self._plain(inner.fields[1])
        elif hasattr(value, "extend"):
            for _ in range(self.pick((1, 0, 2, 3))):
                if inner:
                    self._fill(value.add())
                else:
                    value.append(self._plain(field))
        elif inner:
            self._fill(value)
        else:
            setattr(message, field.name, self._plain(field))

    def _plain(self, field):
        match field.type:
            case FieldDescriptor.TYPE_STRING:
                return self.pick([*NAMES, "", "probe"])
            case FieldDescriptor.TYPE_BYTES:
                state = self.pick([*self.states, None])
                return msgpack.encode(self._anything()) if state is None else state
            case FieldDescriptor.TYPE_BOOL:
                return self.pick((False, True))
            case FieldDescriptor.TYPE_DOUBLE:
                return self.pick((0, 0.5, -1, float("inf"), float("nan")))
        return self.pick(NUMBERS)

    def _anything(self):
        plain = self.pick([None, *NUMBERS, *NAMES, 0.5, {}, "list", "list", "list", "list"])
        return [self._anything() for _ in range(self.pick(range(5)))] if plain == "list" else plain


def check_agents(recipe, committed, settings):
    """Slots 1 to 4 are real, and the frames come from the two beyond them."""
    group = AgentGroup(range(1, 5), AgentPolicy(settings.agents_rules.policy))
    nodes = [Node(name=node.name, state=node.state) for node in committed.nodes[1:5]]
    start = Start(epoch=1, line_nodes=len(NAMES), nodes=nodes, swap_cost=1)
    start.autonomous, start.steered = settings.autonomous, settings.steered
    request = Request(number=1, source="b", destination=recipe.pick(NAMES), source_slot=1)
    come_to_rest(group, group.on_commands([Command(start=start), Command(enter=request)], 0))
    for frame in recipe.frames(LinkFrame):
        slot, side = recipe.pick([(1, LEFT), (4, RIGHT)])
        come_to_rest(group, group.on_frame(slot, side, 1, frame.messages[:], 0))
        if settings.steered and recipe.pick((False, True)):
            come_to_rest(group, group.on_commands([some_swaps(recipe)], 0))


def some_swaps(recipe):
    lefts = [recipe.pick(range(len(NAMES) - 1)) for _ in range(recipe.pick((1, 2, 3)))]
    plan = Plan(number=1, parts=as_runs({*lefts, *(left + 1 for left in lefts)}))
    for left in lefts:
        plan.moves.add(start=left, length=1, by=1)
    return Command(plan=plan)


def come_to_rest(group, outgoing):
    due = [outgoing]
    for _ in range(MOST_EVENTS):
        if not due:
            return
        outgoing = due.pop(0)
        if outgoing.reports:
            outgoing.reports.SerializeToString()
        for slot, side, messages in outgoing.frames:
            frame = LinkFrame.FromString(LinkFrame(messages=messages).SerializeToString())
            if slot + side in group.slots:
                due.append(group.on_frame(slot + side, -side, 1, frame.messages[:], 0))
    raise AssertionError("the agents never come to rest")


def check_controller(recipe, committed, settings):
    controller = Controller(committed, settings, count(1).__next__, 0)
    process = controller.join(OFFERS[settings.agents_rules.policy], 0)
    ends = [Linked(slot=slot, side=side) for slot in range(len(NAMES)) for side in (LEFT, RIGHT)]
    controller.receive(process, controller.epoch, [Report(linked=end) for end in ends], 0)
    if settings.steered and recipe.pick((False, True)):  # So that a plan is on the line.
        controller.submit_packets([Packet("a", "f")])
        controller.step(0)
    for _ in range(2):
        controller.submit([Submission(recipe.pick(NAMES), recipe.pick(NAMES))], 0)
    with suppress(GreadError):
        for frame in recipe.frames(ReportFrame):
            controller.step(0)
            controller.receive(process, controller.epoch, frame.reports, 0)
            controller.tick(0)
        controller.step(0)
    assert sorted(controller.layout().order) == NAMES


def check(data):
    recipe = Recipe(data)
    rules = Rules(recipe.pick(POLICIES))
    mode = recipe.pick(({}, {"autonomous": True}, {"steered": True}))
    settings = ControllerSettings(rules, **mode)
    committed = Committed.fresh("line", NAMES, BoundPolicy(settings.agents_rules, len(NAMES)))
    recipe.states += [node.state for node in committed.nodes]
    recipe.pick([check_agents, check_agents, check_controller])(recipe, committed, settings)


if __name__ == "__main__":
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
