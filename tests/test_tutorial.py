"""The tutorial, typed into one shell command by command, prints what it says."""

import os
import re
import signal
import sys
from contextlib import suppress
from pathlib import Path
from subprocess import PIPE, STDOUT, Popen

import pytest

from support.services import eventually, spare_port

ROOT = Path(__file__).parents[1]
TUTORIAL = (ROOT / "docs/tutorial.md").read_text()


def steps():
    """Each command, with the lines that it is to print."""
    script = "".join(re.findall(r"```sh\n(.*?)```", TUTORIAL, re.DOTALL))
    for command, shown in re.findall(r"^(.+)\n((?:#> .*\n)*)", script, re.MULTILINE):
        yield command, re.findall(r"#> (.*)", shown)


@pytest.fixture
def checkout(tmp_path):
    """What the reader has: the Makefile, gread installed in .venv, and the saved policy."""
    (tmp_path / "Makefile").symlink_to(ROOT / "Makefile")
    (tmp_path / ".venv").symlink_to(sys.prefix)
    ((name, code),) = re.findall(r"Save it as `(.+?)`:\s+```python\n(.*?)```", TUTORIAL, re.DOTALL)
    (tmp_path / name).write_text(code)
    return tmp_path


@pytest.fixture
def enter(checkout):
    """Enters a command in the reader's shell, checks its status, and gives what it printed."""
    options = {"cwd": checkout, "text": True, "bufsize": 1, "start_new_session": True}
    with Popen("bash", stdin=PIPE, stdout=PIPE, stderr=STDOUT, **options) as shell:

        def enter(command):
            print(command, r'printf "\n\0%s\n" $?', sep="\n", file=shell.stdin)
            printed = ""
            while not (line := shell.stdout.readline()).startswith("\0"):
                assert line, f"the shell has ended: {printed}"
                printed += line
            assert line == "\x000\n", f"{command}\n{printed}"
            return printed

        yield enter
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)


@pytest.mark.skipif(sys.prefix == sys.base_prefix, reason="needs a virtual environment")
def test_the_tutorial(checkout, enter):
    address = f"127.0.0.1:{spare_port()}"  # The usual port may be that of somebody's cluster.
    enter("make() { command make --assume-old=.venv/.has-gread $*; }")  # Install nothing.

    for command, shown in steps():
        typed = re.sub(r"^gread (inject|status|send|receive)", rf"\g<0> --to {address}", command)
        if command.startswith("gread up"):
            enter(typed.replace(" &", f" --listen {address} --http 127.0.0.1:0 >up.log 2>&1 &"))
            eventually(lambda: " is up" in enter("touch up.log; cat up.log"))
        else:
            printed = enter(typed)
            assert all(line in printed for line in shown), f"{command}\n{printed}"

    enter("wait $!")
    reports = re.findall(r"`(\w+/report\.html)`", TUTORIAL)
    assert [(checkout / report).exists() for report in reports] == [True, True]
