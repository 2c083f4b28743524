"""A reset keeps no memory, and one that cannot be stored stops the controller."""

import sqlite3

import psutil
import pytest

from gread import api, limits
from gread.controller.ledger import Ledger
from support.lines import line_here
from support.services import Service, spare_port


@pytest.mark.slow
@pytest.mark.parametrize("autonomous", [False, True])
def test_resets_fit_in_the_memory_that_the_first_ones_took(autonomous):
    flags = ["--nodes", 64, "--processes", 1, "--listen", address := f"127.0.0.1:{spare_port()}"]
    # With its own links, gRPC starts more threads now and then, and each takes memory.
    flags += ["--links", "tcp", "--http", "127.0.0.1:0", *["--autonomous"] * autonomous]
    with Service("up", *flags) as up, api.Client(address) as client:

        def reset(times):
            for number in times:
                names = [f"{number} {node}".ljust(1000) + "." for node in range(64)]
                client.reset(names)
                client.send(names[0], names[9], b"payload")

        client.wait_until_ready(60)
        reset(range(20))
        processes = [psutil.Process(up.process.pid), *up.children()]
        before = [process.memory_info() for process in processes]
        for process, memory in zip(processes, before, strict=True):
            process.rlimit(psutil.RLIMIT_DATA, (memory.data + 64 * limits.MIB,) * 2)
        reset(range(20, 120))
        for process, memory in zip(processes, before, strict=True):
            assert process.memory_info().rss - memory.rss < 4 * limits.MIB  # The names are 6 MiB.


def test_a_write_that_fails_during_a_reset_stops_the_controller(tmp_path, monkeypatch):
    def fail(*_):
        raise sqlite3.OperationalError("database or disk is full")

    with line_here(4, state=tmp_path) as (cluster, client):
        client.send(0, 3)
        with monkeypatch.context() as patch:
            patch.setattr(Ledger, "_write", fail)
            with pytest.raises(api.UnavailableError, match="disk is full"):
                client.reset()
        with pytest.raises(api.UnavailableError, match="disk is full"):
            client.send(0, 1)
        with pytest.raises(api.UnavailableError, match="disk is full"):
            cluster.wait()
    with line_here(4, state=tmp_path) as (cluster, client):
        assert client.layout().requests == 1
