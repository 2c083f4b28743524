"""A cluster keeps the policy that it started with, whatever becomes of the files."""

import os
import signal
import sys
from pathlib import Path

import pytest

from gread import api

POLICY = """
import importlib
from gread.policies import Decision, Policy, Slide
import {name}_near
far = importlib.import_module("{name}" + "_far")

class Kept(Policy[None]):
    def decide(self, meeting):
        import {name}_late
        return Decision(moves=(Slide(0, 1, {name}_near.STEP + far.STEP + {name}_late.STEP),))
"""


def agents_processes():
    children = " ".join(path.read_text() for path in Path("/proc/self/task").glob("*/children"))
    commands = {int(pid): Path(f"/proc/{pid}/cmdline").read_bytes() for pid in children.split()}
    return [pid for pid, command in commands.items() if b"gread.agent" in command]


@pytest.mark.parametrize(("name", "suffix"), [("by_file", ".py"), ("by_module", "")])
def test_an_edit_reaches_neither_a_restarted_agent_nor_a_reset(tmp_path, monkeypatch, name, suffix):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    policy, *modules = [tmp_path / f"{name}{end}.py" for end in ("", "_near", "_far", "_late")]
    policy.write_text(POLICY.format(name=name))
    for module in modules:
        module.write_text("STEP = 1\n" + "# More than a pipe holds.\n" * 3000)
    cluster = api.Cluster(8, policy=f"{name}{suffix}:Kept", processes=1)
    with cluster, cluster.client() as client:
        policy.unlink()
        for module in modules:
            module.write_text("STEP = 2\n")
        [process] = agents_processes()
        os.kill(process, signal.SIGKILL)
        assert client.send(0, 7).swaps == 3
        assert client.layout().faults == 1
        client.reset()
        assert client.send(0, 7).swaps == 3
