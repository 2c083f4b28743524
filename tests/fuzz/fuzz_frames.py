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
from msgspec import inspect, msgpack

with atheris.instrument_imports(include=["gread"]):
    from gread.agent.link import decode_messages
    from gread.controller.grpc.registry import decode_reports
    from gread.controller.logic.committed import Committed
    from gread.controller.logic.controller import Controller
    from gread.controller.logic.settings import ControllerSettings
    from gread.controller.logic.ticket import Submission
    from gread.errors import GreadError
    from gread.policies.bound import BoundPolicy
    from gread.policies.built_in import AGENT_POLICIES
    from gread.policies.loading import find_policy
    from gread.policies.rules import Rules
    from gread.protocol.control import Enter, Linked, Report, Start
    from gread.protocol.host import Host
    from gread.protocol.messages import LEFT, RIGHT, Message
    from gread.wire.frames import STREAM_ERRORS, pack

NAMES = list("abcdef")
POLICIES = [find_policy(name) for name in AGENT_POLICIES]
NUMBERS = [*range(-2, 8), 2**31, 2**63 - 1, -(2**63), 2**64 - 1]
MESSAGES, REPORTS = inspect.type_info(list[Message]), inspect.type_info(list[Report])
MOST_ROUNDS = 200


class Recipe:
    """Builds values of a type, as the fuzzer's bytes say."""

    def __init__(self, data):
        self._data = atheris.FuzzedDataProvider(data)
        self.states = [b""]

    def pick(self, choices):
        return choices[self._data.ConsumeIntInRange(0, len(choices) - 1)]

    def frames(self, kind):
        while self._data.remaining_bytes():
            if self.pick(range(8)):
                yield msgpack.encode(self._value(kind))
            else:
                yield self._data.ConsumeBytes(self.pick(range(64)))

    def _value(self, kind):
        match kind:
            case inspect.IntType():
                return self.pick(NUMBERS)
            case inspect.StrType():
                return self.pick([*NAMES, "", "probe"])
            case inspect.BytesType():
                state = self.pick([*self.states, None])
                return msgpack.encode(self._anything()) if state is None else state
            case inspect.UnionType():
                return self._value(self.pick(kind.types))
            case inspect.StructType():
                return kind.cls(*[self._value(field.type) for field in kind.fields])
            case inspect.DictType():
                return {self._value(kind.key_type): self._value(kind.value_type)}
            case inspect.CollectionType():
                return [self._value(kind.item_type) for _ in range(self.pick((1, 0, 2, 3)))]
        return self._anything()

    def _anything(self):
        plain = self.pick([None, *NUMBERS, *NAMES, 0.5, {}, "list", "list", "list", "list"])
        return [self._anything() for _ in range(self.pick(range(5)))] if plain == "list" else plain


def check_agents(recipe, committed, settings):
    """Slots 1 to 4 are real, and the frames come from the two beyond them."""
    host = Host(range(1, 5), settings.rules.policy)
    host.start(Start(1, len(NAMES), committed.nodes[1:5], "", {}, 0, 1, settings.emulation))
    host.enter(Enter(1, 1, "b", recipe.pick(NAMES), b""))
    for frame in recipe.frames(MESSAGES):
        slot, side = recipe.pick([(1, LEFT), (4, RIGHT)])
        try:
            messages = decode_messages(frame)
        except STREAM_ERRORS:
            continue
        host.receive(host.agents[slot], side, 1, messages)
        for _ in range(MOST_ROUNDS):
            if not pass_frames_on(host):
                break
        else:
            raise AssertionError("the agents never come to rest")
        pack(1, host.reports)


def pass_frames_on(host):
    passed = False
    for slot, agent in host.agents.items():
        for side, waiting in agent.outbox.items():
            frames = pack(1, waiting) if waiting else []
            waiting.clear()
            for frame in frames if slot + side in host.agents else []:
                passed = True
                with suppress(*STREAM_ERRORS):
                    messages = decode_messages(frame.messages)
                    host.receive(host.agents[slot + side], -side, 1, messages)
    return passed


def check_controller(recipe, committed, settings):
    core = Controller(committed, settings, count(1).__next__, 0)
    member = core.join(Host(range(len(NAMES)), settings.rules.policy).registration(), 0)
    linked = [Linked(slot, side) for slot in range(len(NAMES)) for side in (LEFT, RIGHT)]
    core.receive(member, core.epoch, linked, 0)
    for _ in range(2):
        core.sequencer.submit(Submission(recipe.pick(NAMES), recipe.pick(NAMES)), 0)
    with suppress(GreadError):
        for frame in recipe.frames(REPORTS):
            core.step(0)
            with suppress(*STREAM_ERRORS):
                core.receive(member, core.epoch, decode_reports(frame), 0)
            core.tick(0)
    assert sorted(core.layout().order) == NAMES


def check(data):
    recipe = Recipe(data)
    settings = ControllerSettings(Rules(recipe.pick(POLICIES)))
    committed = Committed.fresh("line", NAMES, BoundPolicy(settings.rules, len(NAMES)))
    recipe.states += [node.state for node in committed.nodes]
    recipe.pick([check_agents, check_agents, check_controller])(recipe, committed, settings)


if __name__ == "__main__":
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
