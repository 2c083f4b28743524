import re
import socket
import subprocess
from contextlib import ExitStack, contextmanager

import pytest

from gread.cli.agent import parse_slots
from gread.errors import InputError
from support.commands import GREAD, gread, gread_json

ANY_PORTS = ("--listen", "127.0.0.1:0", "--http", "127.0.0.1:0")
DEMAND = ("--workload", "line", "--nodes", 6, "--seed", 4)


@contextmanager
def running(*arguments):
    """A command that SIGTERM must end cleanly."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*GREAD, *map(str, arguments)], **pipes) as process:
        try:
            yield process
        finally:
            process.terminate()
            _, errors = process.communicate(timeout=30)
    assert process.returncode == 0, errors
    assert "Traceback" not in errors


def address_of(process):
    return next(m[1] for line in process.stdout if (m := re.search(r"controller +(\S+:\d+)", line)))


def costs(result):
    return [result[key] for key in ("nodes", "requests", "hops", "swaps", "cost", "order")]


def test_up_inject_and_status_agree_with_the_model():
    with running("up", "--nodes", 6, *ANY_PORTS) as up:
        to = ("--to", address_of(up))
        injected, status = gread_json("inject", *DEMAND, *to), gread_json("status", *to)
        assert (
            costs(injected) == costs(status) == costs(gread_json("run", *DEMAND, "--engine=model"))
        )
        assert " ".join(status["order"]) in gread("status", *to).stdout


def test_controller_and_agent_are_the_two_halves_of_up():
    with ExitStack() as stack:
        address = address_of(stack.enter_context(running("controller", "--nodes", 6, *ANY_PORTS)))
        assert "slots 0 to 5" in gread("status", "--to", address).stdout
        for slots in ("1-5", "0"):
            stack.enter_context(running("agent", "--slots", slots, "--controller", address))
        injected = gread_json("inject", *DEMAND, "--to", address)
        assert costs(injected) == costs(gread_json("run", *DEMAND, "--engine=model"))


@pytest.mark.parametrize("flag", ["--listen", "--http"])
def test_a_busy_port_is_named_with_its_flag_and_leaves_no_state_folder(flag, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        address = f"127.0.0.1:{busy.getsockname()[1]}"
        errors = gread("up", *ANY_PORTS, flag, address, "--state", tmp_path / "s", status=1).stderr
    assert not (tmp_path / "s").exists()
    assert errors.count("\n") == 1
    assert f"{address} is already in use" in errors
    assert flag in errors


@pytest.mark.parametrize("command", ["status", "inject"])
def test_a_controller_that_is_not_there_gets_one_line(command):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        errors = gread(command, "--to", closed.getsockname()[1], status=1).stderr
    assert errors.count("\n") == 1
    assert "gread up" in errors


def test_slots_are_a_number_a_run_or_the_end_of_the_host_name():
    assert parse_slots("3", "") == range(3, 4)
    assert parse_slots("0-7", "") == range(8)
    assert parse_slots("hostname", "gread2-agent-12.agents.ns3.svc") == range(12, 13)
    for text in ("hostname", "-1", "1,2", "٣"):
        with pytest.raises(InputError, match="--slots"):
            parse_slots(text, "laptop")
