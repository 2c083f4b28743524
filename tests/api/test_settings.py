"""One declaration gives a setting its argument, its flag and its place in a container."""

import inspect
from dataclasses import dataclass, field
from typing import Annotated

import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st
from msgspec import Struct, msgpack

from gread import api
from gread.binding.rules import Rules
from gread.cli.groups import Arguments, Flags, with_groups
from gread.controller.logic.settings import ControllerSettings
from gread.deploy.line import as_flags
from gread.settings.arguments import build, taking
from gread.settings.checks import one_of, seconds, with_unit
from gread.settings.declaring import Nested, Setting, check_settings


class Weather(Struct, frozen=True):
    rain_seconds: Annotated[
        float,
        Setting(
            "How long it rains.",
            check=seconds(600),
            read=with_unit({"": 1, "min": 60}, "seconds, or minutes as in 2min"),
        ),
    ] = 0

    def __post_init__(self):
        check_settings(self)


@dataclass(frozen=True)
class Trip:
    weather: Annotated[Weather, Nested.WHOLE] = field(default_factory=Weather)
    by: Annotated[str, Setting("How we go.", check=one_of("foot", "bus"))] = "foot"
    diary: str = ""

    def __post_init__(self):
        check_settings(self)


@taking(Trip)
def travel(to, **settings):
    return build(Trip, settings)


def from_flags(group, flags):
    def command(settings: Annotated[Arguments, Flags(group)]):
        built.append(build(group, settings))

    built, app = [], typer.Typer()
    app.command()(with_groups(command))
    app(flags, standalone_mode=False)
    return built[0]


def test_a_declared_setting_is_an_argument():
    defaults = {name: each.default for name, each in inspect.signature(travel).parameters.items()}
    assert defaults == {"to": inspect.Parameter.empty, "weather": None, "by": "foot"}
    assert travel("town", by="bus", weather=None) == Trip(by="bus")
    with pytest.raises(api.InputError, match="`by` is 'air'; give foot or bus"):
        travel("town", by="air")


def test_an_argument_that_is_no_setting_is_refused():
    with pytest.raises(TypeError, match=r"travel\(\) got an unexpected keyword argument 'diary'"):
        travel("town", diary="dear")


def test_a_declared_setting_is_a_flag():
    assert from_flags(Trip, ["--rain", "2min", "--by", "bus"]) == Trip(Weather(120), "bus")
    with pytest.raises(api.InputError, match="--rain is '2h'; give seconds, or minutes"):
        from_flags(Trip, ["--rain", "2h"])


@given(
    delay=st.floats(0, 10),
    node_bytes=st.integers(0, 1000),
    swap_cost=st.floats(0, 1e100),
    in_flight=st.sampled_from([None, 1, 32, 4096]),
    autonomous=st.booleans(),
)
def test_containers_and_agents_get_the_very_settings_that_were_given(
    delay, node_bytes, swap_cost, in_flight, autonomous
):
    emulation = api.Emulation(delay, node_bytes=node_bytes)
    rules = Rules("adaptive", {"a": "b=c", "d": ""}, 7, swap_cost)
    settings = ControllerSettings(rules, emulation, in_flight, autonomous=autonomous)
    assert from_flags(ControllerSettings, list(as_flags(settings))) == settings
    assert msgpack.decode(msgpack.encode(emulation), type=api.Emulation) == emulation
