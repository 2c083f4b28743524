"""What a long run says on its way, on a clock that the test turns."""

from itertools import count

import pytest

from gread.api import Emulation, Outcome
from gread.cli.watching import CostSoFar, shortcuts
from gread.engines import Setup
from gread.engines.load import Load
from gread.values.packet import Packet


def watch(requests, *, seconds):
    """A request a second."""
    hints = shortcuts("grpc", Setup())
    progress = CostSoFar(requests, 2, None, hints=hints, clock=count().__next__)
    for seq in range(1, seconds + 1):
        progress.on_outcomes([Outcome(seq, "a", "b", 3, 1, 10)])


def test_a_long_run_names_faster_ways_early_and_once_and_tells_its_cost(capsys):
    watch(900, seconds=40)
    hint, *costs = capsys.readouterr().err.splitlines()
    assert "about 15 minutes more. --links tcp" in hint
    assert "--engine model gives the same costs" in hint
    assert costs == [
        "6 of 900 requests so far: cost 30, 50% less than static",
        "36 of 900 requests so far: cost 180, 50% less than static",
    ]


def test_a_run_that_is_only_just_long_gets_a_second_look_first(capsys):
    watch(70, seconds=10)
    assert capsys.readouterr().err == ""
    watch(70, seconds=11)
    assert "--engine model" in capsys.readouterr().err


def test_a_short_run_gets_no_hint(capsys):
    watch(55, seconds=29)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("engine", "setup", "flags"),
    [
        ("grpc", Setup(links="tcp"), ["--engine"]),
        ("sim", Setup(), ["--engine"]),
        ("model", Setup(), []),
        ("grpc", Setup(autonomous=True), ["--links"]),
        ("grpc", Setup(load=Load(packets=True)), ["--links"]),
        ("grpc", Setup(load=Load(rate=5)), []),
        ("grpc", Setup(emulation=Emulation(link_delay_seconds=0.01)), []),
        ("sim", Setup(emulation=Emulation(link_rate=1)), []),
    ],
)
def test_a_hint_is_only_for_a_way_that_helps_and_gives_the_same(engine, setup, flags):
    assert [hint.split()[0] for hint in shortcuts(engine, setup)] == flags


def test_with_packets_it_counts_whole_rows_their_hops_and_the_samples_swaps():
    shown = []
    progress = CostSoFar(9, 2, lambda *both: shown.append(both), packets_from=list("abcdef"))
    progress.on_outcomes([Outcome(1, "a", "f", 99, 1, 99)])
    for _ in range(2):
        progress.on_packets([Packet("a", "f", row=1, row_packets=2, hops=3)])
    assert shown == [(0, "cost 5, the same as static"), (1, "cost 8, 20% less than static")]
