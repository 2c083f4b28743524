import json
import logging

import pytest
import typer

from gread.cli.commands import build_app


@pytest.fixture(scope="session")
def commands():
    return typer.main.get_command(build_app()).commands


@pytest.fixture
def cli(commands, capfd, tmp_path, monkeypatch):
    """Runs a command with --json in this process, which is quick. `cli.notes` has its stderr."""
    monkeypatch.chdir(tmp_path)
    log = logging.getLogger("gread")
    level, handlers = log.level, log.handlers[:]

    def call(name, *words):
        capfd.readouterr()
        try:
            commands[name].main([*map(str, words), "--json"], standalone_mode=False)
        finally:
            log.handlers[:] = handlers
            log.setLevel(level)
        printed, call.notes = capfd.readouterr()
        return json.loads(printed)

    return call
