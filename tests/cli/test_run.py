import csv
import json
import os
import re
import signal
import subprocess
import sys

import psutil
import pytest

from support.commands import GREAD, gread, gread_json
from support.services import eventually

RESULT_KEYS = ("nodes", "requests", "hops", "swaps", "cost", "order")


def test_with_no_arguments_it_explains_a_run_on_real_sockets_and_makes_no_noise():
    done, model = gread("run"), gread_json("run", "--engine", "model")
    assert without_progress(done.stderr) == []
    for words in (
        "32 nodes, on real sockets",
        f"after   {' '.join(model['order'])}",
        f"hops            {model['hops']:,}",
        f"swaps           {model['swaps']:,}",
        f"the {model['static_hops']:,} of a line that never moves",
        f"against {model['static_hops'] / model['requests']:.1f} for the same requests",
        "0 requests did not fit a line",
        "link messages",
    ):
        assert words in done.stdout


def test_a_process_for_each_agent_gives_the_models_result(tmp_path):
    trace = tmp_path / "trace.csv"
    trace.write_text("src,dst\nrack1,rack10\nrack2,rack9\nrack10,rack2\nrack9,rack1\n")
    real = gread_json("run", trace, "--processes", 4, "--out", tmp_path / "out")
    model = gread_json("run", trace, "--engine", "model")

    assert [real[key] for key in RESULT_KEYS] == [model[key] for key in RESULT_KEYS]
    assert model["link_messages"] is None
    assert real["link_messages"] >= real["hops"] + 2 * real["swaps"]
    assert json.loads((tmp_path / "out/summary.json").read_text()) == real
    with (tmp_path / "out/requests.csv").open(encoding="utf-8-sig") as log:
        header, first, *_ = (row for row in csv.reader(log) if not row[0].startswith("#"))
    assert header[:5] == ["seq", "source", "destination", "hops", "swaps"]
    assert first[:5] == ["1", "rack1", "rack10", "3", "2"]


def test_demand_that_is_no_line_gets_a_pointer_to_adaptive():
    assert "--policy adaptive" in gread("run", "--workload", "star", "--engine", "model").stdout


def test_a_name_cannot_drive_the_terminal(tmp_path):
    trace = tmp_path / "trace.jsonl"
    trace.write_text('{"src": "\\u001b[2J", "dst": "b"}\n')
    assert "\x1b" not in gread("run", trace, "--engine", "model").stdout


def test_a_name_that_the_locale_lacks_is_spelled_out():
    ascii_only = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = gread(
        "run", "-", "--engine=model", input="src,dst\né,b\n", env=ascii_only, encoding="utf-8"
    )
    assert "b \\xe9" in done.stdout


def test_a_policy_may_print_and_import_its_neighbour_without_spoiling_json(tmp_path):
    (tmp_path / "words.py").write_text("WORD = 'debug'")
    (tmp_path / "loud.py").write_text(
        "from gread.policies import STAY, Policy\n"
        "from words import WORD\n"
        "class Loud(Policy):\n"
        "    def decide(self, meeting):\n"
        "        print(WORD)\n"
        "        return STAY\n"
    )
    done = gread("run", "--nodes=3", "--policy", tmp_path / "loud.py:Loud", "--json")
    assert json.loads(done.stdout)["swaps"] == 0
    assert "debug" in done.stderr


def test_out_does_not_replace_a_users_own_trace(tmp_path):
    trace = tmp_path / "requests.csv"
    trace.write_text("src,dst\na,b\n")
    assert "--out" in gread("run", trace, "--engine=model", "--out", tmp_path, status=2).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["src,dst\na,b\n"]


def test_output_that_cannot_be_written_gets_one_line(tmp_path):
    (tmp_path / "file").touch()
    with (tmp_path / "file").open() as read_only:
        command = [*GREAD, "run", "--engine=model"]
        done = subprocess.run(command, stdout=read_only, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("missing.csv", "missing.csv"),
        ("--policy best", "choose one of"),
        ("--processes 33", "1 to 32"),
        ("--nodes 20000 --requests 1", "--engine model takes more"),
        ("--engine model --link-delay 5", "use grpc or sim"),
        ("--link-delay soon", "milliseconds"),
        ("--faults meteor", "crash"),
        ("--grid 4x4 --engine grpc", "model alone"),
    ],
)
def test_bad_input_gets_one_line_with_the_remedy(arguments, words):
    done = gread("run", *arguments.split(), status=2)
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
    assert words in done.stderr


# It moves nothing, and leaves a file once its process has seen several windows of requests.
COUNTING_POLICY = """
import itertools, os, pathlib
from gread.policies import STAY, Policy
seen = itertools.count()
class Counting(Policy):
    def decide(self, meeting):
        if next(seen) == 3000:
            pathlib.Path(__file__).with_name(str(os.getpid())).touch()
        return STAY
"""


def start_long_run(folder, *flags):
    """A run with its two processes of agents, once requests are flowing."""
    (folder / "counting.py").write_text(COUNTING_POLICY)
    flags = ("--policy", folder / "counting.py:Counting", "--nodes", "4", *flags)
    command = [*GREAD, "run", "--requests", "100000000", "--processes", "2", *flags]
    as_a_script_would = ["sh", "-c", 'trap "" INT; exec "$@"', "sh", *command]
    run = psutil.Popen(as_a_script_would, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    try:
        eventually(lambda: any((folder / str(child.pid)).exists() for child in run.children()))
    except AssertionError:
        run.kill()
        raise
    return run, run.children()


def without_progress(errors):
    return [line for line in errors.splitlines() if not re.search("At this pace|so far:", line)]


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_agent_outlives_a_run(ending, tmp_path):
    run, children = start_long_run(tmp_path)
    run.send_signal(ending)
    # The children share the pipe, so it closes only when they have ended too.
    printed, errors = run.communicate(timeout=30)
    if ending != signal.SIGKILL:
        assert (run.returncode, without_progress(errors)) == (1, ["gread: interrupted"])
        assert printed.startswith("Partial result, interrupted: ")
    assert len(children) == 2
    eventually(lambda: all(map(is_gone, children)))


def test_a_dead_agent_that_is_not_waited_for_ends_the_run_and_is_named(tmp_path):
    run, children = start_long_run(tmp_path, "--recovery-timeout", "0")
    next(child for child in children if child.cmdline()[-1] == "slots=2-3").kill()
    _, errors = run.communicate(timeout=30)
    assert (run.returncode, len(without_progress(errors))) == (1, 1)
    assert "slots 2 to 3" in errors or "slots 2 and 3" in errors or "slots 1 and 2" in errors


def test_help_loads_nothing_heavy():
    code = "import sys, gread.cli.commands; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "typer" in loaded.split()
    assert not {"grpc", "numpy", "matplotlib", "aiohttp"} & set(loaded.split())
