import hashlib
import io
import json
import os
import re
import shutil
import sys
import tomllib
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np
import pytest

from gread import api
from gread.engines import Setup
from gread.engines.load import Load
from gread.output.report.page import Page
from gread.policies import Static
from gread.policies.periodic import Periodic
from gread.settings.declaring import settings_of
from support.commands import gread, gread_json
from support.configs import POLICY, TRACE, steady, write
from support.hosts import need_hosts
from support.services import Service, eventually

MATRIX = "%%MatrixMarket matrix coordinate real general\n6 6 4\n1 6 5\n2 5 1\n3 4 2\n6 2 9\n"
RING = "src,dst\n" + "".join(f"{slot},{(slot + 1) % 8}\n" for slot in range(8))
OWN_POLICY = """
from gread.policies import STAY, Chase

class Mine(Chase):
    def __init__(self, sizes: list[int] = [1]):
        self.share = 1 / (1 + sum(sizes))

    def decide(self, meeting):
        return super().decide(meeting) if meeting.random.random() < self.share else STAY
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    monkeypatch.setattr(Page, "write", lambda *_: None)  # Figures take a second for each run.
    write("in/trace.csv", TRACE)
    write("in/matrix.mtx", MATRIX)
    write("in/ring.csv", RING)
    write("in/mine.py", OWN_POLICY)
    write("in/order.txt", "\n".join("fdbace"))
    Path("far/away").mkdir(parents=True)


def saved(folder="out"):
    return tomllib.loads(Path(folder, "settings.toml").read_text())


def some_flags(command, random):
    """A command line that is valid, and has a little of everything."""

    def maybe(*choices):
        return random.choice(["", *choices])

    def several(one, more):
        return random.choice([one, more]) if command == "sweep" else one

    engine = random.choice(["model", "sim"])
    demand = random.choice(["workload", "workload", "trace", "matrix"])
    flags = [f"--engine {engine}", maybe("--seed 3", "--seed 11")]
    flags.append(maybe(f"--swap-cost {several('2.5', '0,2.5')}"))
    orders = ["--order random", "--order first-seen", "--order sorted"]
    if demand == "workload":
        workload = several("zipf --skew 0.7", "zipf,walk --skew 0.7 --reach 2")
        flags += [maybe(f"--workload {workload}", "--workload shifting --phases 2")]
        flags += ["--requests 20", random.choice(["--nodes 4", f"--nodes {several(6, '5,6')}"])]
        orders += ["--order 3,1,0,2"] * (flags[-1] == "--nodes 4")
    elif demand == "trace":
        flags += ["in/trace.csv", maybe("--limit 20"), maybe("--columns dst,2"), maybe("--header")]
        orders += ["--order in/order.txt", "--order a,x,c,b,f,e,d"]
    else:
        flags += ["in/matrix.mtx", "--requests 20", maybe("--format matrix-market")]
    flags.append(maybe(*orders))

    policies = ["gread", "randomized", "in/mine.py:Mine", "adaptive", "periodic"]
    if engine == "model" and random.random() < 0.4:
        shapes = ["ring", "grid:2x4", "tree:3", "in/ring.csv", several("torus", "ring,in/ring.csv")]
        flags.append(f"--topology {random.choice(shapes)}")
        policies = ["chase", "sift"]
    chosen = random.sample(policies, 1 if command == "run" else 2)
    flags.append(f"--{'policy' if command == 'run' else 'policies'} {','.join(chosen)}")
    if "in/mine.py:Mine" in chosen:
        sizes = "--policy-option sizes=2,3"
        flags.append(maybe(sizes, several(sizes, f"{sizes} --policy-option sizes=0")))
    if "periodic" in chosen:
        flags.append(f"--policy-option every={5 if command == 'run' else '5,7'}")
    if command != "run":
        flags += [maybe("--seeds 2"), maybe(f"--label {chosen[0]}=Ours")]
    if command == "sweep":
        flags += ["--workers 1", maybe("--ratio") * (engine == "model")]

    if engine == "sim":
        flags += [maybe("--link-delay 3", "--link-delay 70us"), maybe("--link-jitter 0.1")]
        flags += [maybe(f"--link-rate {several('700kbit', '1,2.5')}"), maybe("--in-flight 2")]
        flags += [maybe("--payload-bytes 400"), maybe("--node-bytes 90"), maybe("--processes 2")]
        flags += [maybe("--recovery-timeout inf"), maybe("--swap-time 0.3")]
        paces = [f"--rate {several(300, '300,900')}", *["--replay 2"] * (demand == "trace")]
        modes = ["--packets", "--steered", *["--packets --sizes"] * (demand == "trace")]
        flags += [maybe(*paces), maybe(*modes, *["--autonomous"] * ("periodic" not in chosen))]
        flags += [maybe("--faults cut,crash:2")] * (command == "run")
    return " ".join(flags).split()


def from_afar(result, here):
    """A file's name in a result is its path from the working directory. It breaks caveats' ties."""
    text = json.dumps(result).replace(f"{here}/", "").replace("../../", "")
    return steady(json.loads(text), "caveats")


@pytest.mark.parametrize(
    ("command", "seed"),
    [
        pytest.param(command, seed, marks=[pytest.mark.slow] * (seed >= quick))
        for command, quick, seeds in (("run", 26, 60), ("compare", 6, 20), ("sweep", 0, 16))
        for seed in range(seeds)
    ],
)
def test_the_settings_repeat_the_result(cli, tmp_path, command, seed):
    first = cli(command, *some_flags(command, Random(seed)), "--out", "out")
    before = {path: path.read_bytes() for path in tmp_path.glob("out/*")}
    assert "missing" not in saved()
    assert steady(cli(command, "--config", "out/settings.toml", "--out", "again")) == steady(first)
    assert saved("again") == saved()

    os.chdir("far/away")
    in_python = getattr(api, command)(config="../../out/settings.toml").as_json()
    assert from_afar(in_python, tmp_path) == from_afar(first, tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.glob("out/*")} == before


@pytest.mark.parametrize("command", ["run", "compare", "sweep"])
def test_the_json_has_every_setting(cli, command):
    settings = cli(command, "--engine", "sim", "--nodes", 3, "--link-delay", 2)["settings"]
    declared = {field.name for group in (Setup, Load) for field, _ in settings_of(group)}
    assert declared - settings.keys() <= ({"policy"} if command != "run" else set())
    assert (settings["link_delay_seconds"], settings["engine"]) == (0.002, "sim")


@pytest.mark.parametrize(
    ("command", "demand", "arguments"),
    [
        ("run", "in/trace.csv", {"policy": Periodic, "options": {"every": np.int64(3)}}),
        ("run", Path("in/matrix.mtx"), {"order": iter(range(1, 7))}),
        ("run", lambda: api.workload("walk", nodes=np.int64(5), reach=2, seed=4), {"seed": 4}),
        ("run", lambda: api.workload("line"), {"order": [*range(32), "spare"]}),
        ("run", lambda: api.read_trace("in/trace.csv", columns=(3, "src"), header=True), {}),
        ("run", lambda: api.read_trace("in/trace.csv", columns="2,3", header=False), {}),
        ("run", lambda: api.read_trace("in/trace.csv"), {"engine": "sim", "replay": 3}),
        ("run", "in/trace.csv", {"engine": "sim", "emulation": api.Emulation(1 / 3000)}),
        (
            "compare",
            lambda: api.read_trace("in/matrix.mtx", requests=9).with_seed,
            {"seeds": 2, "policies": []},
        ),
        (
            "compare",
            "in/trace.csv",
            {"policies": iter(["periodic"]), "options": {"every": np.arange(2, 4)}},
        ),
    ],
)
def test_a_run_from_python_repeats(cli, command, demand, arguments):
    demand = demand() if callable(demand) else demand
    first = getattr(api, command)(demand, **{"engine": "model"} | arguments, out="out").as_json()
    again = cli(command, "--config", "out/settings.toml")
    assert steady(again, "policy") == steady(first, "policy")


def test_a_class_or_a_module_of_the_users_is_named_by_its_file(cli, monkeypatch):
    monkeypatch.syspath_prepend(write("code/own_policy.py", POLICY).parent.resolve())
    monkeypatch.delitem(sys.modules, "own_policy", raising=False)
    from own_policy import Mine

    first = api.compare("in/trace.csv", policies=[Mine], labels={Mine: "Ours"}, out="out")
    assert saved()["policies"] == ["../code/own_policy.py:Mine"]
    assert str(api.compare(config="out/settings.toml")) == str(first)
    api.run("in/trace.csv", engine="model", policy="own_policy:Mine", out="out")
    assert saved()["policy"] == "../code/own_policy.py:Mine"


def changed_after_reading():
    trace = api.read_trace("in/trace.csv")
    write("in/trace.csv", TRACE + "9,a,b,1\n")
    return trace


class Takes(Static):
    def __init__(self, anything=None):
        pass


def taking(value):
    return {"policy": Takes, "options": {"anything": value}}


def holding_itself():
    loop = []
    loop.append(loop)
    return loop


@pytest.mark.parametrize(
    ("command", "make", "key", "reason"),
    [
        ("run", lambda: {"demand": [(0, 1)]}, "trace", "came from Python"),
        ("run", lambda: {"demand": api.workload("zipf", seed=1)}, "trace", "seed of its run"),
        ("run", lambda: {"demand": api.workload("zipf"), "nodes": 40}, "trace", "other nodes"),
        (
            "run",
            lambda: {"demand": api.workload("zipf", nodes=2), "order": [0, 1, 2]},
            "trace",
            "other nodes",
        ),
        ("run", lambda: {"demand": changed_after_reading()}, "trace", "had changed"),
        (
            "run",
            lambda: {"demand": replace(api.workload("zipf", nodes=2), nodes=["1", "0"])},
            "trace",
            "came from Python",
        ),
        ("run", lambda: {"demand": api.read_trace("in/trace.csv", times=True)}, "trace", "times"),
        ("run", lambda: {"policy": type("Made", (Static,), {})}, "policy", "class Made cannot"),
        ("run", lambda: {"topology": [(n, n + 1) for n in range(6)]}, "topology", "the graph"),
        ("run", lambda: taking(np.zeros(2)), "policy-option", "the ndarray in the option anything"),
        ("run", lambda: taking({"a": defaultdict(int)}), "policy-option", "the defaultdict"),
        ("run", lambda: taking(range(10**30)), "policy-option", "the range"),
        ("run", lambda: taking(holding_itself()), "policy-option", "the list"),
        ("compare", lambda: {"demand": api.workload("zipf"), "seeds": 2}, "trace", "seed"),
        (
            "compare",
            lambda: (
                {"demand": lambda seed: api.workload("star", nodes=3 + seed, seed=seed)}
                | {"seeds": 2}
            ),
            "trace",
            "a function chose",
        ),
    ],
)
def test_what_no_flag_can_say_is_missing_and_the_file_is_refused(cli, command, make, key, reason):
    usual = {"policies": "gread"} if command == "compare" else {}
    getattr(api, command)(**{"demand": "in/trace.csv"} | usual | make(), engine="model", out="out")
    assert reason in saved()["missing"][key]
    assert not {key, "workload"} & saved().keys()
    with pytest.raises(api.InputError, match=f"cannot repeat its run without '{key}'"):
        cli(command, "--config", "out/settings.toml")


def test_what_is_missing_may_be_given_beside_the_file(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TRACE.encode())))
    first = cli("run", "-", "--engine", "model", "--policy", "chase", "--out", "out")
    assert first["settings"]["trace"] is None
    again = cli("run", "--config", "out/settings.toml", "in/trace.csv")
    assert steady(again, "settings") == steady(first, "settings")


@pytest.mark.parametrize("file", ["in/trace.csv", "in/mine.py", "in/ring.csv"])
def test_a_file_that_has_changed_gets_a_warning(cli, caplog, file):
    flags = ["--policy", "in/mine.py:Mine"] if "mine" in file else ["--topology", "in/ring.csv"]
    cli("run", "in/trace.csv", "--engine", "model", *flags, "--out", "out")
    assert saved()["sha256"][f"../{file}"] == hashlib.sha256(Path(file).read_bytes()).hexdigest()
    cli("run", "--config", "out/settings.toml")
    assert "has changed" not in cli.notes
    write(file, Path(file).read_text() + "# A remark\n")
    cli("run", "--config", "out/settings.toml")
    assert f"{file} has changed since out/settings.toml was written" in cli.notes
    api.run(config="out/settings.toml")
    assert f"{file} has changed" in caplog.text


def test_a_changed_trace_that_the_command_line_replaces_gets_none(cli):
    cli("run", "in/trace.csv", "--engine", "model", "--out", "out")
    write("in/trace.csv", "")
    cli("run", "--config", "out/settings.toml", "in/ring.csv")
    assert "has changed" not in cli.notes


def test_the_digest_is_of_the_file_as_the_run_began(cli):
    edit = [lambda outcomes: write("in/trace.csv", RING)]
    api.run("in/trace.csv", engine="model", out="out", observers=edit)
    cli("run", "--config", "out/settings.toml")
    assert "in/trace.csv has changed" in cli.notes


def test_a_project_may_move_and_its_results_may_lie_behind_a_link(cli):
    Path("link").symlink_to("far/away")
    first = cli("run", "in/trace.csv", "--engine", "model", "--out", "link/out")
    assert steady(cli("run", "--config", "link/out/settings.toml")) == steady(first)
    for folder in ("in", "far"):
        shutil.move(folder, f"moved/{folder}")
    assert cli("run", "--config", "moved/far/away/out/settings.toml")["hops"] == first["hops"]


def test_an_interrupted_runs_folder_repeats_all_of_it(cli):
    def interrupt(outcomes):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        api.run("in/trace.csv", engine="model", out="out", observers=[interrupt])
    assert cli("run", "--config", "out/partial-1/settings.toml")["requests"] == 24


def test_results_that_are_set_aside_repeat_too(cli):
    take = [lambda outcomes: write("out/requests.csv", "mine")]
    with pytest.raises(api.GreadError, match="the results are in"):
        api.run("in/trace.csv", engine="model", out="out", observers=take)
    assert cli("run", "--config", "out/results-1/settings.toml")["requests"] == 24


def test_a_repeated_option_of_a_sweep_stays_several_lists(cli):
    sizes = ["--policy-option", "sizes=2,3", "--policy-option", "sizes=4"]
    cli(
        "sweep",
        "--nodes",
        3,
        "--policies",
        "in/mine.py:Mine",
        *sizes,
        "--workers",
        1,
        "--out",
        "out",
    )
    assert saved()["policy-option"] == [{"sizes": "2,3"}, {"sizes": "4"}]


@pytest.mark.slow
def test_a_users_own_settings_in_the_folder_stay_and_ours_go_beside_them():
    text = write("mine/settings.toml", 'engine = "model"\nout = "."\n').read_text()
    assert "is left alone" in gread("run", "--config", "mine/settings.toml").stderr
    assert Path("mine/settings.toml").read_text() == text
    first = json.loads(Path("mine/summary.json").read_text())
    assert gread_json("run", "--config", "mine/gread-settings.toml")["cost"] == first["cost"]


def test_the_settings_go_when_another_report_takes_the_folder(cli):
    cli("run", "--engine", "model", "--out", "out")
    cli("adversary", "--nodes", 8, "--out", "out")
    assert not Path("out/settings.toml").exists()


def test_a_name_that_is_not_unicode_costs_no_results(cli):
    api.run(write(os.fsdecode(b"caf\xe9.csv"), TRACE), engine="model", out="out")
    assert "not valid Unicode" in saved()["missing"]["trace"]


@pytest.mark.slow
def test_a_sweep_goes_on_in_its_own_folder_from_its_settings(tmp_path):
    first = gread_json("sweep", "in/trace.csv", "--policies", "in/mine.py:Mine", "--out", "out")
    done = gread("sweep", "--config", "out/settings.toml", "--out", "out", "--json")
    assert "1 of 1 runs were already in" in done.stderr
    assert json.loads(done.stdout) == first


@pytest.mark.slow
@pytest.mark.parametrize("command", ["run", "compare", "sweep"])
def test_programs_run_again_in_their_own_folder(cli, command):
    need_hosts()
    write("in/number", "41")
    write(
        "in/job.toml",
        'nodes = 2\nprocesses = 1\nmtu = 1400\nbetter = "lower"\ntime-limit = 70\n'
        + 'policies = "static"\n' * (command != "run")
        + """[[programs]]\nhost = 0\nrun = 'echo >> runs; cat "number"'\nmeasure = '\\d+'""",
    )
    first = cli(command, "--config", "in/job.toml", "--out", "out")["settings"]
    assert (first["better"], first["time_limit_seconds"], first["mtu"]) == ("lower", 70, 1400)
    runs = Path("in/runs").read_text()
    with pytest.raises(api.InputError, match="with programs, and no trace"):
        api.read_trace("out/settings.toml")
    os.chdir("far/away")
    assert cli(command, "--config", "../../out/settings.toml")["settings"] == first
    assert Path("../../in/runs").read_text() == 2 * runs


@pytest.mark.slow
def test_the_settings_of_a_capture_bring_the_same_line_up():
    need_hosts()
    links = api.Emulation(link_rate=8)
    given = {"order": "random", "seed": 2, "policy": "in/mine.py:Mine", "emulation": links}
    with (
        api.Cluster(list("abcd"), hosts=True, processes=1, out="out", **given) as cluster,
        cluster.client() as client,
    ):
        order = client.layout().order
    ports = ("--listen", 0, "--http", 0)
    with Service("up", "--config", "../../out/settings.toml", *ports, cwd="far/away") as up:
        address = eventually(lambda: re.search(r"controller  (\S+)", up.output()))[1]
        with api.Client(address) as client:
            layout = client.layout()
    assert (layout.order, layout.link_rate, len(layout.hosts)) == (order, 8, 4)
    assert layout.policy.endswith("mine.py:Mine")
