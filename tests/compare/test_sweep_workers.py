"""Sweeps on real processes: ours, and a Dask cluster's."""

import json
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from itertools import count

import msgspec
import pytest
from distributed import Client, LocalCluster

from gread import api
from gread.cli.commands import build_app
from gread.errors import GreadError, InputError
from gread.policies.chase import Chase
from support.commands import GREAD

RISKY = """
import os, time
from pathlib import Path
from gread.policies.chase import Chase

class Risky(Chase):
    def decide(self, meeting):
        if meeting.swap_cost == 2:
            os._exit(7)
        if meeting.swap_cost == 3 and Path("hang").exists():
            print("hanging")
            time.sleep(100)
        Path(f"ran {meeting.swap_cost:g}").touch()
        return super().decide(meeting)
"""
LAZY = """
import importlib, runpy
from gread.policies import CentralPolicy

class Lazy(CentralPolicy):
    served = 0

    def adjust(self, line, source, destination):
        self.served += 1
        if self.served == 1:
            with open("runs.log", "a") as log:
                log.write(".")
            self.wait = importlib.import_module("by_" + "name").WAIT
            self.wait += runpy.run_path("by_path.py")["WAIT"] + int(open("wait.txt").read())
        return ["0", "2", "1"] if self.served > self.wait else None
"""
SCRIPT = """
from __future__ import annotations
import json
from dataclasses import dataclass
from fractions import Fraction
from gread import api
from gread.policies import CentralPolicy

@dataclass
class Count:
    requests: int = 0

class Every(CentralPolicy):
    def __init__(self, period: Fraction = Fraction(2)):
        self.period, self.count = period, Count()

    def adjust(self, line, source, destination):
        self.count.requests += 1
        if self.count.requests % self.period == 0:
            return [source, *(name for name in line.order if name != source)]

settings = {"policies": [Every], "options": {"period": [1, 3]}}
trace = api.workload("zipf", nodes=6)
alone = [api.run(trace, engine="model", policy=Every, options={"period": n}) for n in (1, 3)]
rows = api.sweep(trace, workers=1, **settings).records()
print(json.dumps([[row["error"] or row["cost"] for row in rows], [run.cost for run in alone]]))
"""


def test_a_dead_worker_is_a_row_and_a_killed_sweep_goes_on_and_leaves_no_worker(
    tmp_path, monkeypatch, capsys
):
    (tmp_path / "risky.py").write_text(RISKY)
    (tmp_path / "hang").touch()
    flags = "sweep --nodes 6 --swap-cost 1,2,3 --policies risky.py:Risky --workers 1 --out out"
    with subprocess.Popen(
        [*GREAD, *flags.split()], cwd=tmp_path, stderr=subprocess.PIPE, text=True
    ) as first:
        try:
            assert "hanging\n" in first.stderr
        finally:
            first.kill()
        first.stderr.read()  # The worker holds this open for as long as it lives.
    assert not (tmp_path / "ran 3").exists()

    for name in ("hang", "ran 1"):
        (tmp_path / name).unlink()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("gread.cli.sweep.show_log", lambda: None)
    monkeypatch.setattr("gread.compare.sweep.report.sweep_charts", lambda sweep: {})
    with pytest.raises(GreadError, match="1 of 3 runs failed"):
        build_app()(flags.split(), standalone_mode=False)
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    errors = [row["error"] for row in summary["rows"]]
    assert errors == [None, "its worker died (exit status 7)", None]
    assert [path.name for path in tmp_path.glob("ran *")] == ["ran 3"]
    assert "3 of 3 runs done" in capsys.readouterr().err


def test_an_edit_to_any_file_that_a_policy_loads_or_reads_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr("gread.compare.sweep.report.sweep_charts", lambda sweep: {})
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lazy.py").write_text(LAZY)
    files = {"by_name.py": "WAIT = {}", "by_path.py": "WAIT = {}", "wait.txt": "{}"}
    for name, text in files.items():
        (tmp_path / name).write_text(text.format(0))

    def hops_and_runs():
        (tmp_path / "runs.log").write_text("")
        found = api.sweep(
            [(0, 2)] * 41, nodes=3, policies="lazy.py:Lazy", swap_cost=[1, 2], workers=1, out="out"
        )
        return [run.score.hops for run in found.runs], len((tmp_path / "runs.log").read_text())

    assert hops_and_runs() == ([42, 42], 2)
    assert hops_and_runs() == ([42, 42], 0)
    for edits, (name, text) in enumerate(files.items(), 1):
        (tmp_path / name).write_text(text.format(10))
        assert hops_and_runs() == ([42 + 10 * edits] * 2, 2), name


def test_a_script_with_a_class_of_its_own_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    swept, alone = json.loads(subprocess.check_output([sys.executable, tmp_path / "script.py"]))
    assert swept == alone


def test_a_workers_agents_find_a_policys_file(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from gread.policies.chase import Chase\nclass Mine(Chase): pass"
    )
    pairs = [("a", "c"), ("a", "b")]
    found = api.sweep(pairs, policies=f"{tmp_path}/mine.py:Mine", engine="grpc", workers=1)
    [row] = found.records()
    assert (row["error"], row["cost"]) == (None, api.run(pairs, policy=Chase, engine="model").cost)


@pytest.mark.parametrize("rooted", [threading.Lock(), msgspec.defstruct("Tab", ["hops"])])
def test_a_class_that_cannot_travel_is_refused(rooted):
    class Locked(Chase):
        held = rooted

    with pytest.raises(InputError, match=r"'Locked' cannot be sent .* a file of its own"):
        api.sweep(policies=Locked)


def dask_cluster(tmp_path):
    return LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        local_directory=tmp_path / "dask",
    )


@pytest.mark.slow
def test_a_sweep_outlives_a_restart_of_dask_and_explains_a_closed_client(tmp_path):
    settings = {"workload": "zipf", "nodes": 8, "seeds": 100, "policies": "gread,chase"}

    def at_the_twentieth_run(act):
        runs = count(1)
        return lambda *_: nullcontext(lambda finished: next(runs) == 20 and act())

    with dask_cluster(tmp_path) as cluster, Client(cluster, set_as_default=False) as client:
        settings["executor"] = client.get_executor()
        whole = api.sweep(progress=at_the_twentieth_run(client.restart), **settings)
        assert (len(whole.runs), whole.failures) == (200, [])
        cut = api.sweep(progress=at_the_twentieth_run(client.close), seed=100, **settings)
        assert 0 < len(cut.failures) <= 180
        assert all("give an open one" in run.error for run in cut.failures)
        with pytest.raises(GreadError, match="give an open one"):
            api.sweep(**settings)


def test_dask_workers_need_none_of_our_files(tmp_path):
    class Local(Chase):
        pass

    ours = tmp_path / "ours"
    ours.mkdir()
    (ours / "trace.csv").write_text("a,d\nb,e\nc,a\na,d\n" * 5)
    (ours / "far_base.py").write_text("from gread.policies.chase import Chase as Base")
    (ours / "far.py").write_text("from far_base import Base\nclass Far(Base): pass")
    policies = ["randomized", f"{ours}/far.py:Far", Local]
    settings = {"demand": ours / "trace.csv", "policies": policies, "seeds": 2}

    def remove_our_files(*_):
        shutil.rmtree(ours)
        return nullcontext(len)

    with (
        dask_cluster(tmp_path) as cluster,
        Client(cluster, set_as_default=False) as client,
        ThreadPoolExecutor(1) as thread,
    ):
        here = api.sweep(executor=thread, **settings)
        there = api.sweep(executor=client.get_executor(), progress=remove_our_files, **settings)
    assert there.failures == []
    assert there.records() == here.records()
