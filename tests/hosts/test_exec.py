"""`gread up --hosts` and `gread exec`, as a user runs them."""

import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest

from support.commands import GREAD, gread, gread_json
from support.hosts import need_hosts
from support.needs import need_program
from support.services import Service, eventually

need_hosts()
ANY_PORTS = ("--listen", 0, "--http", 0)


@contextmanager
def cluster(*flags):
    with Service("up", "--nodes", 4, "--processes", 1, *ANY_PORTS, *flags) as up:
        yield up, eventually(lambda: re.search(r"controller  (\S+)", up.output()))[1]


@pytest.fixture(scope="module")
def to():
    with cluster("--hosts") as (_, address):
        yield address


def started(to, *command, **options):
    return subprocess.Popen([*GREAD, "exec", "0", "--to", to, "--", *command], **options)


def test_one_host_pings_another_by_name_and_status_counts_it(to):
    printed = gread("exec", 0, "--to", to, "--", need_program("ping"), "-c1", "h3").stdout
    assert "64 bytes from h3 (10.0.0.4)" in printed
    status = gread_json("status", "--to", to)
    assert (status["hosts"]["3"]["hostname"], status["hosts"]["3"]["address"]) == ("h3", "10.0.0.4")
    assert (status["packets"], sum(status["dropped_packets"].values())) == (2, 0)
    assert re.search(r"hosts +4.*dropped +none", gread("status", "--to", to).stdout, re.DOTALL)


def test_arguments_folder_streams_and_status_pass_through(to, tmp_path):
    script = 'cat; printf "[%s]" "$PWD" "$@"; echo bad >&2; exit 7'
    words = ("sh", "-c", script, "sh", "--to", "", "a b", "--", "--help")
    done = gread("exec", "h1", "--to", to, "--", *words, input="in", cwd=tmp_path, status=7)
    assert (done.stdout, done.stderr) == (f"in[{tmp_path}][--to][][a b][--][--help]", "bad\n")


@pytest.mark.parametrize("on_ctrl_c", [signal.SIG_DFL, signal.SIG_IGN])
def test_the_environment_and_the_signals_are_as_without_gread(to, on_ctrl_c):
    environment = {"PATH": os.environ["PATH"], "A": "b=c"}
    start = {"env": environment, "preexec_fn": lambda: signal.signal(signal.SIGINT, on_ctrl_c)}
    for command in (["env"], ["grep", "^Sig[IB]", "/proc/self/status"]):
        direct = subprocess.check_output(command, text=True, **start)
        assert gread("exec", 0, "--to", to, "--", *command, **start).stdout == direct


def test_a_terminal_and_a_signal_reach_the_program(to):
    ours, theirs = pty.openpty()
    script = "trap 'exit 9' TERM; test -t 0 && echo terminal || echo none; read line"
    with started(to, "sh", "-c", script, stdin=theirs, stdout=theirs) as process:
        os.close(theirs)
        with os.fdopen(ours, "rb", buffering=0) as terminal:
            assert terminal.readline() == b"terminal\r\n"
            process.send_signal(signal.SIGTERM)
            assert process.wait() == 9


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["9", "--", "true"], 2, "no node is named '9'; choose from '0', '1', '2', '3'"),
        (["0"], 2, "the command is missing"),
        (["0", "--", "no-such-program"], 127, "cannot run 'no-such-program': No such file"),
        (["0", "--", "/"], 126, "cannot run '/': Permission denied"),
    ],
)
def test_what_cannot_run_gets_a_clear_error(to, words, status, message):
    assert message in gread("exec", "--to", to, *words, status=status).stderr


@pytest.mark.parametrize("before", [[], ["--"]])
def test_with_shell_the_words_are_joined_as_by_ssh_and_may_look_like_flags(to, before):
    words = ("echo", "--to", "-h", "$((1", "+ 2))", "--", ";", "hostname;", "exit 4")
    done = gread("exec", "--shell", "h2", "--to", to, *before, *words, status=4)
    assert done.stdout == "--to -h 3 --\nh2\n"


def test_with_shell_and_no_words_the_shell_reads_them(to):
    assert gread("exec", "--to", to, "--shell", 1, input="hostname").stdout == "h1\n"


def test_without_shell_a_flag_may_still_follow_the_command(to):
    assert gread("exec", 1, "hostname", "--to", to).stdout == "h1\n"


def test_one_host_enters_another_with_no_address_and_no_environment(to):
    onwards = ("env", "-i", *GREAD, "exec", 1, "--", *GREAD, "exec", "--shell", "h3")
    script = "hostname; ls /sys/class/net; grep -c 10.0.0.4 /proc/net/fib_trie"
    assert gread("exec", 0, "--to", to, "--", *onwards, script).stdout == "h3\ngread0\nlo\n2\n"


def test_a_cluster_without_hosts_says_how_to_get_them():
    with cluster() as (_, address):
        refusal = gread("exec", 0, "--to", address, "--", "true", status=2).stderr
    assert "this cluster has no hosts; start it with --hosts" in refusal


def test_after_sigkill_no_process_is_left_and_a_program_finds_its_network_down():
    script = "ip -o link; read line; ip -o link; ip route"
    environment = os.environ | {"PATH": f"{os.path.dirname(need_program('ip'))}:/bin"}  # noqa: PTH120
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with cluster("--hosts") as (up, address):
        program = started(address, "sh", "-c", script, env=environment, **pipes)
        next(line for line in program.stdout if "gread0" in line)
        family = psutil.Process(up.process.pid).children(recursive=True)
        up.kill()
        eventually(lambda: not any(map(is_alive, family)))
    afterwards = program.communicate("\n")[0]
    assert "lo:" in afterwards
    assert "gread0" not in afterwards


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    ("restriction", "message"),
    [
        ("echo 0 > /proc/sys/user/max_user_namespaces", "raise `sysctl user.max_user_namespaces`"),
        ("echo 2 > /proc/sys/user/max_net_namespaces", "raise `sysctl user.max_net_namespaces`"),
        ("mount -t tmpfs none /dev/net", "needs the device /dev/net/tun, but cannot use it (No "),
    ],
)
def test_where_hosts_are_forbidden_the_error_has_the_cause_and_the_remedy(restriction, message):
    """The restriction holds only within namespaces of this test's own."""
    inside = [need_program("unshare"), "--map-root-user", "--mount", "sh", "-c"]
    up = [*GREAD, "up", "--hosts", "--nodes", "4", *map(str, ANY_PORTS)]
    done = subprocess.run(
        [*inside, f'{restriction} && exec "$@"', "sh", *up], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert message in done.stderr


def test_a_user_with_no_privileges_has_hosts():
    """In a user namespace of the test's own, where that user has no capability."""
    code = (
        "from gread import api; import sys\n"
        "with api.Cluster(2, hosts=True, processes=1) as cluster:\n"
        "    cluster.host(0).run(sys.argv[1:], check=True)"
    )
    onwards = [*GREAD, "exec", "1", "--", need_program("ping"), "-c1", "h0"]
    as_user = [need_program("unshare"), "--map-user=1000", "--map-group=1000"]
    subprocess.run([*as_user, sys.executable, "-c", code, *onwards], check=True)
