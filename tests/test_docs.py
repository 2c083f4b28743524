"""The docs stay true: what they link and name exists, and their examples run."""

import re
import tomllib
from pathlib import Path

import pytest
import yaml
from typer.main import get_command

from gread.cli.commands import build_app

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
SCRIPTS = [*ROOT.glob("tests/benchmarks/*.py"), *ROOT.glob("tests/long_runs/*.py")]
# Of Docker and its Compose, mpirun, and our own scripts.
FLAGS_OF_OTHERS = {"--build", "--volumes", "--security-opt", "--bind-to", "--mca"}.union(
    *(re.findall(r'add\w*\(\s*"(--[\w-]+)', script.read_text()) for script in SCRIPTS)
)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_python_examples_run():
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)
    names = {}
    for code in examples:
        exec(code, names)
    assert names["result"].requests == 480
    assert names["line"].hops == 1500


def flags_of(command):
    own = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
    return own.union(["--help"], *map(flags_of, getattr(command, "commands", {}).values()))


def code_in(page):
    """The lines of its shell blocks without their comments, and its code spans."""
    text = page.read_text()
    blocks = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).replace("\\\n", "")
    spans = re.findall(r"`([^`]+)`", re.sub(r"```.*?```", "", text, flags=re.DOTALL))
    return [line.partition("#")[0] for line in blocks.splitlines()] + spans


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_command_flag_and_make_target_exists(page):
    program = get_command(build_app())
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    for code in code_in(page):
        ours = code.partition(" -- ")[0]  # The rest is a program's, which `gread exec` runs.
        flags = set(re.findall(r"(?<!\S)--[a-z][\w-]*", ours))
        if command := re.match(r"gread ([a-z-]+)", code):
            assert flags <= flags_of(program.commands.get(command[1], program)), code
            assert command[1] in program.commands or command[1].startswith("--"), code
        elif code.startswith("--"):
            assert flags <= flags_of(program) | FLAGS_OF_OTHERS, code
        assert set(re.findall(r"\bmake ([a-z][\w-]*)", code)) <= set(targets), code


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert citation["version"] == project["version"]
