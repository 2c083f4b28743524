"""Comparisons and sweeps of programs."""

import csv
import json
import os

import pytest

from gread import api
from gread.api import Program, Programs
from support.commands import gread
from support.hosts import need_hosts
from support.programs import echo_client, echo_server

pytestmark = pytest.mark.slow

# It fails beside another run, and measures how many runs there have been.
COUNTING = Program("a", "mkdir busy && echo >> runs && wc -l < runs && rmdir busy", measure=r"\d+")


@pytest.fixture(autouse=True)
def hosts():
    need_hosts()


def test_compare_prints_each_policy_beside_static_and_draws_it(tmp_path):
    server, client = echo_server("<d>"), echo_client("a", "h-d")
    (tmp_path / "echo.toml").write_text(
        'order = ["a", "b", "c", "<d>"]\nlink-delay = 5\nlink-rate = 1\nprocesses = 1\n'
        f'[[programs]]\nhost = "<d>"\nrun = {json.dumps(server.run)}\nready = 7\n'
        f"[[programs]]\nhost = \"a\"\nrun = {json.dumps(client.run)}\nmeasure = '{client.measure}'"
    )
    flags = "--config", "echo.toml", "--policies", "gread", "--out", "out"
    title, _, header, *rows = gread("compare", *flags, cwd=tmp_path).stdout.splitlines()
    assert title == "echo.toml: 4 hosts, seed 0"
    assert header.split()[:5] == ["policy", "measure", "measure/static", "time", "time/static"]
    assert sorted(row.split()[:3] for row in rows[:2]) == [
        ["gread", "10", "1.00"],
        ["static", "10", "1.00"],
    ]

    out = tmp_path / "out"
    summary = json.loads((out / "summary.json").read_text())
    static, fixed = summary["policies"]["static"], summary["fixed_order"]
    assert static["programs_seconds"] == static["runs"][0]["programs_seconds"] >= 10 * 0.03
    assert (static["measure"], fixed["relative_cost"]) == (10, pytest.approx(1 / 3))
    assert len(list(out.glob("program-output/*/2-a.log"))) == 3
    report = (out / "report.html").read_text()
    assert "<d>" not in report
    assert "halfway through its packets: 1 hop per packet" in (out / "demand.svg").read_text()
    for figure in ("ranking", "demand", "links", "slots_1"):
        assert f'href="{figure}.svg"' in report


def test_the_measure_ranks_runs_that_go_one_at_a_time(tmp_path):
    programs = Programs([COUNTING], "higher", folder=tmp_path)
    comparison = api.compare(programs, policies="gread", out=tmp_path / "out")
    assert [(row["policy"], row["measure"]) for row in comparison.records()][:2] == [
        ("gread", 2),
        ("static", 1),
    ]
    assert comparison.winner == "gread"


def test_a_failure_ends_a_comparison_and_keeps_the_output(tmp_path):
    programs = Programs([Program("a", "echo trying; mkdir once")], folder=tmp_path)
    with pytest.raises(api.ProgramError, match=r'^under gread, seed 0: "echo trying'):
        api.compare(programs, policies="gread", out=tmp_path / "out")
    assert len(list(tmp_path.glob("out/partial-1/program-output/*/1-a.log"))) == 2


def test_a_sweep_runs_programs_from_this_process_and_never_reuses_a_run(tmp_path):
    parent = Program("b", f"grep -q '^PPid:.{os.getpid()}$' /proc/$PPID/status")
    programs = Programs([COUNTING, parent], "lower", folder=tmp_path)
    out = tmp_path / "out"
    for measures in (["1.0", "2.0"], ["3.0", "4.0"]):
        sweep = api.sweep(programs, policies="static", link_rate=[1, 2], processes=1, out=out)
        with (out / "sweep.csv").open() as file:
            rows = list(csv.DictReader(file))
        assert [row["measure"] for row in rows] == measures
        assert all(float(row["programs_seconds"]) > 0 for row in rows)
    assert not (out / "sweep.journal").exists()
    assert sweep.verdict == "The lowest measure was 3."
    assert (out / "programs_by_link_rate.svg").exists()
    assert len(list(out.glob("program-output/*/1-a.log"))) == 2


def test_in_a_sweep_a_failure_is_its_runs_alone(tmp_path):
    programs = Programs([Program("a", "mkdir once")], folder=tmp_path)
    sweep = api.sweep(programs, policies="static,gread")
    first, second = sweep.records()
    assert (first["error"], second["programs_seconds"]) == (None, None)
    assert '"mkdir once" on host a failed' in second["error"]
    assert "failed" in sweep.cells().rows[1]


@pytest.mark.parametrize("command", [["run"], ["sweep", "--policies", "static"]])
def test_backticks_in_a_failure_are_not_taken_for_flags(tmp_path, command):
    script = """echo "" '`seed`' || `policy`; false"""
    (file := tmp_path / "x.toml").write_text(
        f"[[programs]]\nhost = '`seed`'\nrun = {json.dumps(script)}"
    )
    message = gread(*command, "--config", file, status=1).stderr
    assert f"""\"{script}" on host '`seed`' failed""" in message
    assert message.endswith("\n   `seed`\n")
