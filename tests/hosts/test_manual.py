"""The manual's scripts for hosts run, and show what it says."""

import re
from pathlib import Path

from support.hosts import need_hosts
from support.needs import need_program

need_hosts()
DOCS = Path(__file__).parents[2] / "docs"


def script_in(page):
    blocks = re.findall(r"```python\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)
    [script] = [block for block in blocks if "hosts=True" in block]
    return script


def test_the_ping(capfd):
    need_program("ping")
    exec(script_in("hosts.md"), {})
    assert "1 received" in capfd.readouterr().out
