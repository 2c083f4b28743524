"""An option is the caller's own object. Where it must travel, it arrives whole or is refused."""

import re
import subprocess
import sys
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from gread import api
from gread.binding.option_codec import decode_options, encode_options
from gread.binding.option_texts import flag_text, option_text, value_of_flag
from gread.binding.options import convert_option
from gread.binding.rules import Rules
from gread.controller.logic.settings import ControllerSettings
from gread.deploy.line import deployed_line
from gread.policies import STAY, Decision, Policy, Slide

ENGINES = pytest.mark.parametrize("engine", ["model", "sim", "grpc"])


class Point(NamedTuple):
    x: int
    y: tuple


@dataclass
class Weights:
    near: float
    pairs: set[tuple[str, str]]


class Mood(Enum):
    CALM = "calm"


VALUES = [
    *(None, True, 3, "3", 2.5, float("nan"), 1 << 80, 1j, "a,b", "gread-msgpack:", "\0"),
    *(b"\xff", bytearray(b"a"), Path("a/b"), Decimal("1.10"), Fraction(1, 3), range(1, 9, 2)),
    *((1, [2, (3,)]), {("0", "3")}, frozenset({1}), {1: "a", (2, 3): {4}}, {"a": (1,)}, []),
    *(Counter("aab"), OrderedDict(b=1, a=2), defaultdict(list, a=[1]), deque([1], 3)),
    *(datetime(2020, 1, 2, tzinfo=UTC), datetime(2020, 1, 2), timedelta(1, 2, 3), Point(1, (2,))),
    *(np.float32(0.1), np.float64(0.1), np.int64(3), np.bool_(True), np.eye(2), [np.int8(1)]),
]


class Inspector(Policy[None]):
    """It moves a node only if its options are exactly right."""

    def __init__(self, value=None, weights: Weights | None = None, mood=Mood.CALM, size=0):
        self.is_right = (
            repr(value) == repr(VALUES)
            and weights == Weights(1, {("0", "3")})
            and mood is Mood.CALM
            and type(size) is int
        )

    def decide(self, meeting):
        return Decision(moves=(Slide(0, 1, 1),)) if self.is_right else STAY


@ENGINES
def test_options_arrive_as_given(engine):
    weights = Weights(1, {("0", "3")})
    options = {"value": VALUES, "weights": weights, "mood": Mood.CALM, "size": np.int64(3)}
    assert api.run([(0, 3)], policy=Inspector, options=options, engine=engine).swaps == 1


UNABLE_TO_TRAVEL = pytest.mark.parametrize(
    "value", [len, lambda: 0, object(), [Mood.CALM], Weights(1, set())], ids=type
)
IN_THIS_PROCESS = pytest.mark.parametrize("engine", ["model", "sim"])


@UNABLE_TO_TRAVEL
def test_one_that_cannot_travel_is_refused_on_sockets_and_leaves_no_state(value, tmp_path):
    settings = {"policy": Inspector, "options": {"value": value}}
    with pytest.raises(api.InputError, match="option value of policy 'Inspector' cannot reach"):
        api.run([(0, 3)], engine="grpc", **settings)
    with pytest.raises(api.InputError, match="option value of policy 'Inspector' cannot reach"):
        api.Cluster(2, agents=False, state=tmp_path / "state", **settings)
    assert not (tmp_path / "state").exists()


class Keeper(Policy[None]):
    """It fills what it is given, whether or not the type of that is declared."""

    def __init__(
        self,
        value=None,
        seen=None,
        hops: list[int] | None = None,
        names: set[str] | None = None,
        counts: dict[str, int] | None = None,
        scale: Callable[[int], int] = int,
        pattern: re.Pattern[str] | None = None,
    ):
        self.value, self.seen, self.scale, self.pattern = value, seen, scale, pattern
        self.hops, self.names, self.counts = hops, names, counts

    def decide(self, meeting):
        if self.seen is not None:
            self.seen.append(self.value)
        elif self.pattern.match(name := meeting.source.name):
            self.hops.append(self.scale(meeting.hops))
            self.names.add(name)
            self.counts[name] = 1
        return STAY


@IN_THIS_PROCESS
@UNABLE_TO_TRAVEL
def test_elsewhere_it_is_the_callers_own_object(engine, value):
    seen = []
    api.run([(0, 3)], policy=Keeper, options={"value": value, "seen": seen}, engine=engine)
    assert {id(each) for each in seen} == {id(value)}


@IN_THIS_PROCESS
def test_so_is_one_whose_type_is_declared(engine):
    filled = {"hops": [], "names": {"a", "b"}, "counts": {}}
    options = {**filled, "scale": lambda hops: 10 * hops, "pattern": re.compile("0")}
    api.run([(0, 3), (1, 2)], nodes=4, policy=Keeper, options=options, engine=engine)
    assert set(filled["hops"]) == {30}
    assert (filled["names"], filled["counts"]) == ({"0", "a", "b"}, {"0": 1})


def test_a_collection_is_still_converted_if_its_items_need_that():
    assert repr(convert_option(Keeper, "hops", [1.0, "2"])) == "[1, 2]"
    assert repr(convert_option(Keeper, "hops", [1.0])) == "[1]"


@pytest.mark.parametrize("value", VALUES, ids=repr)
def test_it_arrives_through_a_containers_command_line(value):
    text = flag_text(Inspector, "value", value)
    arrived = decode_options(encode_options(Inspector, {"value": value_of_flag("value", text)}))
    assert "\0" not in text
    assert repr(convert_option(Inspector, "value", arrived["value"])) == repr(value)


def test_a_deployment_spells_an_option_plainly_where_that_reads_the_same():
    options = {"size": 3, "value": (1,)}
    line = deployed_line(4, ControllerSettings(Rules(f"{__file__}:Inspector", options)))
    assert "--policy-option=size=3" in line.controller_flags
    [encoded] = [flag for flag in line.controller_flags if "=value=" in flag]
    assert value_of_flag("value", encoded.partition("=value=")[2]) == (1,)


def test_a_state_folder_knows_a_set_again_in_another_process(tmp_path):
    script = """if True:
        import sys
        from gread import api
        options = {"value": [{(name, "x") for name in sys.argv[2]}]}
        api.Cluster(2, policy=sys.argv[1], options=options, state="state", agents=False).close()
    """

    def start(names, hash_seed):
        command = [sys.executable, "-c", script, f"{__file__}:Inspector", names]
        settings = {"cwd": tmp_path, "env": {"PYTHONHASHSEED": hash_seed}, "timeout": 60}
        return subprocess.run(command, capture_output=True, text=True, **settings).stderr

    assert start("abcdef", "1") == start("abcdef", "2") == ""
    assert "was made with `options`" in start("abcdeg", "1")


def test_a_state_folder_tells_large_arrays_apart():
    one, other = np.zeros(5000), np.zeros(5000)
    other[2500] = 1e-12
    assert option_text(one) != option_text(other)


@pytest.mark.parametrize("topology", ["line", "ring"])
def test_an_unknown_option_is_blamed_on_the_name_that_the_user_wrote(topology):
    with pytest.raises(api.InputError, match="policy 'chase' has no option 'x'"):
        api.run([(0, 3)], policy="chase", options={"x": 1}, topology=topology, engine="model")
