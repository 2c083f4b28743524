import json
import re
import shlex
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from random import Random

import pytest

from gread import api
from gread.cli.agent import parse_slots
from gread.errors import InputError
from support.commands import GREAD, gread, gread_json
from support.lines import line_here
from support.services import Service, eventually, spare_port

pytestmark = pytest.mark.slow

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


def test_a_file_is_piped_through_two_nodes_as_it_is():
    data = Random(0).randbytes(2_500_000)
    with line_here(6) as (cluster, _):
        to = ("--to", cluster.address)
        sent = subprocess.run([*GREAD, "send", "0", "5", *to], input=data, capture_output=True)
        assert b"2,500,000 bytes in 3 payloads, for 7 hops and 4 swaps" in sent.stdout
        assert gread_json("send", 1, 5, "Jos\xe9\n", *to)["after_seq"] == 3
        got = subprocess.run([*GREAD, "receive", "5", "--count=4", *to], capture_output=True)
        assert (got.returncode, got.stdout) == (0, data + "Jos\xe9\n".encode())
        with running("receive", 5, "--after-seq", 3, *to) as receiver:
            assert receiver.stdout.readline() == "Jos\xe9\n"

        receive = [*GREAD, "receive", "5", *to]
        just_this = sent.stderr.decode().partition("To receive just this: ")[2].split()
        assert subprocess.check_output([*receive, *just_this]) == data
        with subprocess.Popen(receive, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as stalled:
            stalled.stdout.read(1)
            stalled.terminate()
            assert stalled.wait() == 1
            assert b"interrupted: only the first " in stalled.stderr.read()


def test_inject_repeats_and_waits_retry_for_seconds_for_its_controller():
    to = f"127.0.0.1:{spare_port()}"
    repeat = ("inject", *DEMAND, "--requests", 20, "--repeat", "--reset", "--to", to)
    assert "no controller answers" in gread(*repeat, "--retry-for", 0.3, status=1).stderr
    with Service(*repeat, "--retry-for", "inf") as injector, line_here(6, listen=to) as (_, client):
        lines = set()
        eventually(lambda: lines.add(client.layout().line_id) or len(lines) > 3)
        injector.process.terminate()
        assert injector.process.wait() == 0
        assert injector.output().count("20 requests") >= 2


def test_an_interrupted_inject_prints_what_it_has_served():
    with line_here(6) as (cluster, client):
        flags = ("--requests", 10**6, "--rate", 100, "--json", "--to", cluster.address)
        with Service("inject", *DEMAND, *flags) as injector:
            eventually(lambda: client.layout().requests > 60)
            injector.process.terminate()
            assert injector.process.wait() == 1
            result = json.loads(injector.output().splitlines()[0])
        assert result["interrupted"]
        assert 0 < result["requests"] <= client.layout().requests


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


@pytest.mark.parametrize("command", [("status",), ("inject", "--workload", "uniform")])
def test_the_advice_on_misfits_works_as_printed_with_a_token(command, tmp_path):
    (token := tmp_path / "my token, 1").write_text("sesame")
    with line_here(8, access=api.Access("sesame")) as (cluster, client):
        reach = ("--to", cluster.address, "--token-file", token)
        client.inject(api.workload("line", nodes=8))
        assert "gread set" not in gread("status", *reach).stdout
        client.inject(api.workload("uniform", nodes=8, requests=600))
        [advice] = re.findall("gread (set .*')", gread(*command, *reach).stdout)
        assert "gread set" not in gread(*shlex.split(advice)).stdout
        assert client.layout().policy == "adaptive"
