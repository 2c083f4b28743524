"""The tutorial, command by command, prints what it says."""

import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from gread.cli.commands import build_app
from support.services import Service, eventually, spare_port

ROOT = Path(__file__).parents[1]
TUTORIAL = (ROOT / "docs/tutorial.md").read_text()
CLIENTS = ("inject", "status", "send", "receive")


def steps():
    """Each command, with the lines that it is to print."""
    script = "".join(re.findall(r"```sh\n(.*?)```", TUTORIAL, re.DOTALL))
    for command, shown in re.findall(r"^(.+)\n((?:#> .*\n)*)", script, re.MULTILINE):
        yield command, re.findall(r"#> (.*)", shown)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """What the reader has: the Makefile, gread installed in .venv, and the saved policy."""
    (tmp_path / "Makefile").symlink_to(ROOT / "Makefile")
    (tmp_path / ".venv").symlink_to(sys.prefix)
    ((name, code),) = re.findall(r"Save it as `(.+?)`:\s+```python\n(.*?)```", TUTORIAL, re.DOTALL)
    (tmp_path / name).write_text(code)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    return tmp_path


@pytest.mark.skipif(sys.prefix == sys.base_prefix, reason="needs a virtual environment")
@pytest.mark.slow
def test_the_tutorial(checkout, capfd):
    address = f"127.0.0.1:{spare_port()}"  # The usual port may be that of somebody's cluster.
    with ExitStack() as background:
        for command, shown in steps():
            match shlex.split(command, comments=True):
                case ["make", target]:  # With nothing left to install.
                    flags = ["--assume-old=.venv/.has-gread", "ARGS="]  # Not those of `make test`.
                    subprocess.run(["make", *flags, target], check=True)
                case ["gread", "up", *flags, "&"]:
                    up = Service("up", *flags, "--listen", address, "--http", "127.0.0.1:0")
                    background.enter_context(up)
                    eventually(lambda up=up: " is up" in up.output())
                case ["gread", _, "--config", example, *_]:  # The slow tests run the examples.
                    assert (ROOT / example).exists()
                case ["gread", name, *flags]:
                    to = ["--to", address] if name in CLIENTS else []
                    assert not build_app()([name, *flags, *to], standalone_mode=False)
                case ["kill", "%1"]:
                    up.process.terminate()
                    assert up.process.wait() == 0
                case _:
                    subprocess.run(["bash", "-c", command], check=True)
            printed = capfd.readouterr().out
            assert all(line in printed for line in shown), f"{command}\n{printed}"

    reports = re.findall(r"`(\w+/report\.html)`", TUTORIAL)
    assert [(checkout / report).exists() for report in reports] == [True, True]
