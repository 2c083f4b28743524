"""The manual's scripts for hosts run, and show what it says."""

import re
from pathlib import Path

import pytest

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


@pytest.mark.slow
def test_each_of_the_six_flows_ends_with_a_link_of_its_own():
    need_program("iperf3")
    names = {"__name__": "flows"}
    exec(script_in("tutorial.md"), names)
    order, mbits = names["six_flows"]("gread")
    assert [abs(order.index(str(i)) - order.index(str(i + 6))) for i in range(6)] == [1] * 6
    assert all(0 < rate < 2 for rate in mbits)
