"""One run of programs: their order, their failures, and that nothing of them is left."""

import csv
import json
import signal
import socket
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

import pytest

from gread import api, limits
from gread.api import Program, Programs
from gread.output import program_words, time_words
from support.hosts import need_hosts
from support.programs import echo_client, echo_server, processes_in, python
from support.services import Service, eventually

pytestmark = pytest.mark.slow

LISTEN = python("import socket, time; s = socket.create_server(('', 7)); time.sleep(99)")
# It uses port 80 without listening there.
CALLING_FROM_80 = python(
    "from socket import *; s = create_server(('', 7)); "
    "create_connection(('db', 7), 99, ('', 80)).recv(1)"
)
# A child in a session of its own, a daemon, and one that takes no notice of SIGTERM.
STRAYS = "setsid sleep 99 & (setsid sleep 99 &); (trap '' TERM; touch began; sleep 99) &"
FAILING = """
from gread.policies import Policy

class Failing(Policy):
    def decide(self, meeting):
        raise ValueError("no idea")
"""


@pytest.fixture
def folder(tmp_path):
    need_hosts()
    (folder := tmp_path / "here").mkdir()
    yield folder
    assert not processes_in(folder)


def run(folder, *programs, limit=60, **settings):
    return api.run(
        Programs(programs, time_limit_seconds=limit, folder=folder), processes=1, **settings
    )


def test_a_run_gives_the_time_the_measures_and_the_output(folder, tmp_path):
    late_server = Program("c", f"sleep 0.5; {echo_server('c').run}", ready=7)
    slow = Program(
        "b", "sleep 1; echo 1 thing; echo 2.5 things >/dev/stderr", measure=r"([\d.]+) thing"
    )
    links = api.Emulation(link_delay_seconds=0.002, link_rate=10)
    out = tmp_path / "out"
    result = run(folder, late_server, echo_client("a", "c"), slow, emulation=links, out=out)

    assert (result.starting_order, result.measure) == (["a", "b", "c"], 12.5)
    assert abs(result.order.index("a") - result.order.index("c")) == 1
    server, client, last = result.programs
    assert result.programs_seconds == max(client["seconds"], last["seconds"]) >= 1
    assert result.programs_seconds < result.seconds - 0.5  # The server's start is not in it.
    assert server["seconds"] is None
    assert result.packets >= 20
    assert json.loads((out / "summary.json").read_text())["measure"] == 12.5
    with (out / "packets.csv").open() as file:
        assert min(float(row["due_seconds"]) for row in csv.DictReader(file)) == 0
    logs = out / "program-output"
    assert (logs / "3-b.log").read_text() == "1 thing\n2.5 things\n"
    with (logs / "programs.csv").open() as file:
        assert [row["measure"] for row in csv.DictReader(file)] == ["", "10.0", "2.5"]
    report = (out / "report.html").read_text()
    assert "and measured 12.5" in report
    assert "Where the nodes went" in report
    assert "Left out" not in report


def test_programs_run_at_once_and_a_server_is_ended_after_them(folder):
    last_words = "trap 'ls done-* | wc -l; exit' TERM"
    child = "(trap 'sleep 0.2; touch done-child; exit' TERM; touch a; sleep 99 & wait) &"
    result = run(
        folder,
        Program("a", f"{child} until [ -e b ]; do sleep 0.01; done; touch done-a"),
        Program("s", f"{last_words}; {LISTEN} & wait", ready=7, measure=r"^\d+$"),
        Program("b", "touch b; until [ -e a ]; do sleep 0.01; done; touch done-b"),
    )
    assert result.measure == 3
    assert time_words.caveats(result) == [program_words.NO_PACKETS]


def test_a_server_may_be_a_daemon(folder):
    daemon = Program("b", f"(setsid {echo_server('b').run} &)", ready=7)
    result = run(folder, daemon, echo_client("a", "b"), steered=True, mtu=500)
    assert (result.measure, result.steered) == (10, True)
    assert time_words.caveats(result) == [program_words.FAST_LINKS]


def test_a_server_may_listen_for_both_kinds_of_address(folder):
    if not socket.has_dualstack_ipv6():
        pytest.skip("this kernel has no IPv6")
    code = (
        "from socket import *; door = create_server(('', 7), family=AF_INET6, dualstack_ipv6=True)"
        "\nwhile True: door.accept()"
    )
    call = python("import socket; socket.create_connection(('b', 7))")
    assert run(folder, Program("b", python(code), ready=7), Program("a", call), limit=10).packets


def test_a_script_has_its_own_process_group_and_the_usual_signals(folder):
    result = run(
        folder,
        Program("a", "trap '' TERM; kill 0; sleep 0.1"),
        Program("b", "(yes; echo $? >&2) | true", measure=r"^\d+$"),
    )
    assert result.measure == 128 + signal.SIGPIPE


@pytest.mark.parametrize("steered", [False, True])
def test_a_policy_that_fails_fails_the_run(folder, tmp_path, steered):
    (tmp_path / "mine.py").write_text(FAILING)
    programs = echo_server("b"), echo_client("a", "b")
    with pytest.raises(api.PolicyError, match="no idea"):
        run(folder, *programs, policy=f"{tmp_path}/mine.py:Failing", steered=steered)


def test_a_result_counts_the_dropped_packets(folder):
    send = python("import socket; socket.socket(type=2).sendto(b'.', ('10.0.9.9', 7))")
    assert run(folder, Program("a", send)).dropped_packets["nobody"] == 1


def test_a_run_ends_though_a_host_goes_on_sending(folder):
    """So does the kernel for a closed TCP socket. Here a program hands its socket to us."""
    hand_over = python(
        "from socket import *; import time; out = socket(type=SOCK_DGRAM)\n"
        "door = socket(AF_UNIX); door.connect('door'); send_fds(door, [b'.'], [out.fileno()])\n"
        "time.sleep(0.3)"
    )
    programs = Program("a", hand_over), Program("b", "true")
    with ThreadPoolExecutor() as threads, socket.socket(socket.AF_UNIX) as door:
        door.settimeout(30)
        door.bind(str(folder / "door"))
        door.listen()
        running = threads.submit(run, folder, *programs, emulation=api.Emulation(0.1))
        with door.accept()[0] as visitor:
            _, [descriptor], _, _ = socket.recv_fds(visitor, 1, 1)
        with socket.socket(fileno=descriptor) as out:
            for _ in range(1500):
                with suppress(OSError):  # The device goes when the run ends.
                    out.sendto(b".", ("10.0.0.2", 7))
                if wait([running], 0.01).done:
                    break
        assert running.done()
    assert running.result().packets


def test_a_long_wait_says_what_it_is_for(folder, monkeypatch, caplog):
    monkeypatch.setattr("gread.programs.running._QUIET_SECONDS", 0.7)
    run(folder, Program("a", "sleep 1.5"))
    assert 'Still waiting for "sleep 1.5" on host a. The time limit is 60 s.' in caplog.messages


def test_a_log_that_cannot_be_written_fails_the_run(folder):
    cramped = Program("a", "prlimit --pid $PPID --fsize=10; seq 100; sleep 9")
    with pytest.raises(api.ProgramError, match="output not kept: File too large"):
        run(folder, cramped)


def test_hosts_take_their_settings_and_find_gread(folder, monkeypatch):
    monkeypatch.setenv("PATH", "/usr/bin:/bin")
    look = Program(0, "gread exec --shell h3 cat /sys/class/net/gread0/mtu", measure=r"\d+")
    result = run(folder, look, nodes=4, order="random", seed=1, mtu=9000)
    assert result.measure == 9000
    assert sorted(result.starting_order) == list("0123") != result.starting_order


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"run": "seq 30; exit 3"}, r"failed with exit status 3. Its last lines:\n  21\n[^x]*30$"),
        ({"run": "no-such-program"}, "127: a command was not found"),
        ({"run": "kill -KILL $$"}, r"a signal \(Killed\). It printed nothing"),
        ({"run": "kill $PPID; sleep 9"}, "was lost"),
        ({"run": r"printf '\033[2J'; false"}, r"\\x1b\[2J$"),
        ({"run": "echo bye", "ready": 80}, "ended without listening on port 80.*\n  bye"),
        ({"run": CALLING_FROM_80, "ready": 80}, "not listen on TCP port 80 within 2 s.* on 7;"),
        ({"run": f"{LISTEN} & until [ -e began ]; do sleep 0.01; done; false", "ready": 7}, "s 1"),
        ({"run": "echo fast", "measure": r"(\d+) ms"}, "nothing that matches.*\n  fast"),
        ({"run": "echo 1.2.3 ms", "measure": r"(\S+) ms"}, "'1.2.3' for its measure"),
        ({"run": "head -c 2000000 /dev/zero; sleep 9"}, "printed more than 1 MiB"),
    ],
)
def test_a_failure_names_the_host_and_the_command(folder, monkeypatch, fields, message):
    monkeypatch.setattr(limits, "READY_SECONDS", 2)
    monkeypatch.setattr(limits, "PROGRAM_OUTPUT_BYTES", limits.MIB)
    other = Program("other", "touch began" + "; sleep 99" * ("measure" not in fields))
    with pytest.raises(api.ProgramError, match=message) as failure:
        run(folder, Program("db", **fields), other, limit=30)
    assert str(failure.value).startswith(f'"{fields["run"]}" on host db ')


def test_at_the_time_limit_the_run_fails_and_keeps_the_output(folder, tmp_path):
    endless = Program("a", f"{STRAYS} echo begun; sleep 99")
    with pytest.raises(api.ProgramError, match=r"time limit of 2 s.*\n  begun") as failure:
        run(folder, endless, Program("b", "true"), limit=2, out=tmp_path / "out")
    assert failure.value.partial_result.programs_seconds is None
    assert (tmp_path / "out/partial-1/program-output/1-a.log").read_text() == "begun\n"


def test_a_run_that_succeeds_leaves_no_stray(folder):
    run(folder, Program("a", f"{STRAYS} until [ -e began ]; do sleep 0.01; done"))
    assert not processes_in(folder)


@pytest.mark.parametrize(
    ("command", "ending"),
    [
        ("run", signal.SIGINT),
        ("compare", signal.SIGTERM),
        ("sweep", signal.SIGINT),
        ("run", signal.SIGKILL),
    ],
)
def test_no_stray_outlives_an_interrupted_command(folder, tmp_path, command, ending):
    program = json.dumps(f"echo begun; {STRAYS} sleep 99")
    (file := folder / "x.toml").write_text(f"[[programs]]\nhost = 'a'\nrun = {program}")
    with Service(command, "--config", file, "--out", tmp_path / "out") as service:
        eventually((folder / "began").exists)
        assert len(processes_in(folder)) >= 5
        service.process.send_signal(ending)
        assert service.process.wait(30)
        if ending == signal.SIGKILL:
            eventually(lambda: not processes_in(folder), 20)
            return
        assert not processes_in(folder)
        assert "out/partial-1" in service.output()
    [log] = (tmp_path / "out/partial-1").rglob("1-a.log")
    assert log.read_text().startswith("begun\n")
