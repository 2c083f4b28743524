"""`inspect` and `generate`, from Python and from the command line."""

from dataclasses import fields

import pytest

from gread.api import inspect, workload
from gread.cli.demand import DemandOptions, WorkloadOptions
from gread.engines import Setup, open_engine
from gread.engines.tally import play
from gread.errors import InputError
from gread.traces import WORKLOADS
from gread.traces.scenarios.workloads import PARAMETERS
from support.commands import gread, gread_json


def test_the_figures_of_a_small_demand():
    found = inspect([("a", "b"), ("b", "a"), ("b", "c"), ("d", "d"), ("c", "e")])
    assert (found.nodes, found.requests, found.self_requests, found.pairs) == (5, 5, 1, 3)
    assert (found.max_degree, found.max_degree_node, found.mean_degree) == (2, "b", 1.2)
    assert (found.repeat_rate, found.entropy_bits) == (0.25, 1.5)
    assert found.skew == pytest.approx(0.15)
    assert found.is_line


@pytest.mark.parametrize(
    ("request_", "reason"),
    [((4, 2), "it gives 2 a third neighbour"), ((3, 1), "it closes a cycle")],
)
def test_the_first_request_that_breaks_the_line_is_named(request_, reason):
    misfit = inspect([(1, 2), (2, 3), (3, 2), request_, (2, 9)]).first_misfit
    assert (misfit.seq, misfit.reason) == (4, reason)


@pytest.mark.parametrize("name", ["line", "cycle", "grid", "zipf"])
def test_misfits_are_those_that_gread_meets(name):
    trace = workload(name)
    result = play(open_engine("model", trace.nodes, Setup()), trace.batches())
    assert inspect(trace).misfits == result.misfits


def test_a_generated_trace_pipes_into_inspect_with_its_silent_nodes():
    text = gread("generate", "--workload", "star", "--nodes", 9, "--requests", 3).stdout
    found = gread_json("inspect", "-", input=text)
    assert (found["nodes"], found["silent_nodes"], found["is_line"]) == (9, 5, False)
    assert found["first_misfit"]["seq"] == 3


def test_generate_declares_the_order_that_was_asked_for(tmp_path):
    gread("generate", tmp_path / "trace.csv", "--order", "random", "--seed", 4)
    options = WorkloadOptions(order="random")
    trace = DemandOptions(trace=str(tmp_path / "trace.csv")).load(0)
    assert trace.nodes == options.starting_order(options.load(4), 4)
    assert list(trace) == list(options.load(4))


def test_inspect_says_its_choices_and_keeps_names_from_driving_the_terminal():
    done = gread("inspect", "-", input="\x1b[2J,a\n\x1b[2J,b\n\x1b[2J,c\n")
    assert "no header" in done.stderr
    assert "request 3, from \\x1b[2J to c" in done.stdout
    assert "\x1b" not in done.stdout + done.stderr


def test_help_lists_every_workload_and_parameter():
    shown = gread("generate", "--help").stdout
    assert all(word in shown for word in [*WORKLOADS, *(f"--{name}" for name in PARAMETERS)])
    assert set(PARAMETERS) <= {field.name for field in fields(WorkloadOptions)}


@pytest.mark.parametrize(
    ("options", "flag"),
    [
        ({"trace": "t.csv", "workload": "line"}, "--workload"),
        ({"trace": "t.csv", "skew": 0}, "--skew"),
        ({"trace": "t.csv", "header": True, "no_header": True}, "--no-header"),
        ({"limit": 5}, "--limit"),
        ({"skip_bad_rows": True}, "--skip-bad-rows"),
    ],
)
def test_a_flag_that_would_do_nothing_is_refused(options, flag):
    with pytest.raises(InputError, match=flag):
        DemandOptions(**options).load(0)
