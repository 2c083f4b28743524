"""The examples run as they are, on Debian's packages."""

import re
from pathlib import Path

import pytest

from support.commands import gread_json
from support.hosts import need_hosts
from support.needs import need_program
from support.programs import processes_in

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"


def run(example, needs, *flags):
    need_hosts()
    for program in needs:
        need_program(program)
    before = set(EXAMPLES.iterdir()), processes_in(EXAMPLES)
    result = gread_json("run", "--config", EXAMPLES / example, *flags)
    assert (set(EXAMPLES.iterdir()), processes_in(EXAMPLES)) == before
    return result


def test_each_of_the_six_flows_ends_with_a_link_of_its_own():
    result = run("flows.toml", ["iperf3"])
    order = result["order"]
    assert [abs(order.index(str(i)) - order.index(str(i + 6))) for i in range(6)] == [1] * 6
    rates = [each["measure"] for each in result["programs"][6:]]
    assert all(0 < rate < result["link_rate"] for rate in rates)
    assert result["measure"] == pytest.approx(sum(rates))


def test_the_web_servers_end_in_the_order_of_their_chain(tmp_path):
    result = run("web.toml", ["nginx", "curl"], "--out", tmp_path)
    chain = ["client", "edge", "balancer", "cache", "auth", "app", "store", "origin"]
    assert result["order"] in (chain, chain[::-1])
    assert (tmp_path / "program-output/8-client.log").read_text() == "hello from origin\n" * 15


def test_the_halo_exchange_crosses_fewer_links_on_a_steered_line():
    result = run("halo.toml", ["mpicc", "mpirun"], "--policy", "adaptive", "--steered")
    assert 0 < result["measure"] < result["programs_seconds"]
    assert result["delivered_bytes"] > 20 * 14 * 6000  # The steps, the halos, and their bytes.
    assert result["hops"] < result["static_hops"] / 1.5


def test_the_guides_file_runs(tmp_path):
    need_hosts()
    need_program("iperf3")
    [file] = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/programs.md").read_text(), re.DOTALL)
    (tmp_path / "bulk.toml").write_text(file)
    assert gread_json("run", "--config", tmp_path / "bulk.toml")["measure"] > 0
