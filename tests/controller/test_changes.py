"""Changing a running cluster: its policy, its links, and a steered line's goal."""

import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from gread import api, limits
from gread.controller.driver.figures import PairCounts
from support.commands import gread, gread_json
from support.lines import agents_here, costs, line_here, modelled
from support.services import eventually

DEMAND = api.workload("bursty", nodes=8, requests=300)
OWN_POLICY = """
from gread.policies import STAY, Policy

class Still(Policy[None]):
    def decide(self, meeting):
        return STAY
"""


@pytest.mark.parametrize("mode", [{}, {"autonomous": True, "in_flight": 1}, {"steered": True}])
def test_a_new_policy_starts_afresh_from_the_present_order_and_the_totals_stay(mode):
    with line_here(8, **mode) as (_, client):
        client.inject(DEMAND)
        before = client.layout()
        after = client.set(policy="adaptive")
        assert (after.policy, after.line_id) == ("adaptive", before.line_id)
        assert costs(after) == costs(before)
        order = client.inject(DEMAND).order
        assert order == modelled(DEMAND, policy="adaptive", order=before.order)[-1] != before.order
        assert client.layout().faults == 0


def test_a_central_policy_steers_the_line_for_as_long_as_it_is_set(tmp_path):
    with line_here(8, state=tmp_path) as (_, client):
        assert client.set(policy="sift").steered
        order = client.inject(DEMAND).order
        assert order == modelled(DEMAND, policy="sift")[-1]
    with line_here(8, state=tmp_path) as (_, client):
        assert (client.layout().steered, client.layout().order) == (True, order)
        assert not client.set(policy="gread").steered
        assert costs(client.inject(DEMAND)) == modelled(DEMAND, order=order)
    with line_here(2, autonomous=True) as (_, client), pytest.raises(api.InputError, match="sift"):
        client.set(policy="sift")


def test_new_links_keep_what_the_policy_has_learned():
    rows = list(DEMAND)
    with line_here(8, policy="adaptive") as (_, client):
        client.inject(rows[:150])
        assert client.set(link_delay_seconds=0.02, link_rate=5).link_rate == 5
        order = client.layout().order
        assert client.send(order[0], order[0]).hops == 0
        assert client.send(order[3], order[4]).response_seconds >= 0.02
        assert client.set(link_delay_seconds=0).link_rate == 5
        client.inject(rows[150:])
        all_rows = [*rows[:150], (order[0], order[0]), (order[3], order[4]), *rows[150:]]
        assert costs(client.layout()) == modelled(all_rows, policy="adaptive", nodes=8)


@pytest.mark.parametrize("packets", [False, True])
def test_nothing_under_way_is_lost(packets):
    slow = api.Emulation(link_delay_seconds=0.002)
    with ThreadPoolExecutor() as pool, line_here(8, emulation=slow) as (_, client):
        injecting = pool.submit(client.inject, DEMAND, rate=300, packets=packets)
        eventually(lambda: client.layout().requests)
        for policy in ("static", "chase", "static"):
            client.set(policy=policy, link_rate=100)
        assert not injecting.done()
        result, layout = injecting.result(), client.layout()
    assert result.requests == (layout.packets if packets else layout.requests) == 300
    assert (result.swaps, result.order) == (layout.swaps, layout.order)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({}, "nothing to set"),
        ({"policy": "os:abort"}, "loads no code, and so no policy 'os:abort'; choose one of gread"),
        ({"policy": "adaptive", "options": {"nonsense": 1}}, "nonsense"),
        ({"link_rate": -1}, "link_rate"),
    ],
)
def test_a_change_that_is_refused_changes_nothing(change, complaint):
    with line_here(3) as (_, client):
        client.send(0, 2)
        with pytest.raises(api.InputError, match=complaint):
            client.set(**change)
        layout = client.layout()
        assert (layout.policy, layout.changed_settings, layout.sublists) == ("gread", "", [2, 1])
        assert client.send(0, 2).hops == 1


def test_a_line_that_is_down_takes_a_change_at_once_and_keeps_its_deadline():
    with api.Cluster(3, agents=False, recovery_timeout_seconds=0) as cluster:
        client = cluster.client()
        layout = client.set(policy="chase")
        assert (layout.policy, layout.ready) == ("chase", False)
        with pytest.raises(api.UnavailableError, match="has passed"):
            client.send(0, 2, timeout_seconds=10)
        with agents_here(cluster, 0, 2):
            cluster.wait_until_ready()
            assert client.send(0, 2).swaps == 1


def test_a_policy_file_is_not_loaded_by_name_but_the_clusters_own_comes_back(tmp_path):
    own, other = tmp_path / "own.py", tmp_path / "other.py"
    own.write_text(OWN_POLICY)
    other.write_text(f"open({str(tmp_path / 'loaded')!r}, 'w')\n{OWN_POLICY}")
    with line_here(3, policy=f"{own}:Still") as (_, client):
        with pytest.raises(api.InputError, match="loads no code"):
            client.set(policy=f"{other}:Still")
        client.set(policy="chase")
        assert client.send(0, 2).swaps == 1
        order = client.set(policy=f"{own}:Still").order
        assert client.send(order[0], order[2]).swaps == 0
    assert not (tmp_path / "loaded").exists()


def test_a_state_folder_resumes_with_what_was_last_set(tmp_path):
    rows = list(DEMAND)
    with line_here(8, state=tmp_path) as (_, client):
        client.set(policy="adaptive", link_rate=50)
        client.inject(rows[:150])
    with line_here(8, state=tmp_path) as (_, client):
        client.inject(rows[150:])
        layout = client.layout()
        assert layout.changed_settings == "policy adaptive, link rate 50 Mbit/s"
        assert (layout.link_rate, costs(layout)) == (50, modelled(DEMAND, policy="adaptive"))
        assert client.reset().policy == "adaptive"
    with line_here(8, state=tmp_path, emulation=api.Emulation(link_rate=7)) as (_, client):
        layout = client.layout()  # Another command has the last word.
        assert (layout.policy, layout.link_rate) == ("adaptive", 7)


def test_the_commands_set_the_links_to_nothing_and_reset_in_any_order():
    with line_here(4, emulation=api.Emulation(link_delay_seconds=0.001)) as (cluster, client):
        to = ("--to", cluster.address)
        layout = gread_json("set", *to, "--link-delay", 0, "--link-rate", "1Gbit")
        assert (layout["link_delay_seconds"], layout["link_rate"]) == (0, 1000)
        client.send(0, 3)
        layout = gread_json("reset", *to, "--order", "d, c,b,a")
        assert (layout["order"], layout["requests"]) == (list("dcba"), 0)
        assert client.reset("sorted").order == list("abcd")
        expected = api.run([("a", "b"), ("c", "d")], engine="model", order="random", seed=3)
        assert client.reset("random", seed=3).order == expected.starting_order != list("abcd")


def test_the_advice_about_misfits_works_where_it_is_printed():
    with line_here(8) as (cluster, client):
        to = ("--to", cluster.address)
        client.inject(api.workload("line", nodes=8))
        assert "gread set" not in gread("status", *to).stdout
        injected = gread("inject", *to, "--workload", "uniform", "--requests", 400).stdout
        [command] = re.findall("gread (set .*)", gread("status", *to).stdout)
        assert command in injected
        status = gread(*shlex.split(command)).stdout
        assert status.startswith("adaptive on 8 nodes") and "gread set" not in status


def test_arrange_moves_the_line_and_the_policy_goes_on_from_there():
    with line_here(8, policy="adaptive", steered=True) as (cluster, client):
        client.inject(DEMAND)
        goal = list("73510246")
        assert gread_json("arrange", *goal, "--to", cluster.address)["goal"] == goal
        layout = eventually(lambda: (now := client.layout()).at_goal and now)
        assert (layout.order, layout.swaps_to_goal) == (goal, 0)
        assert client.inject(DEMAND).order == modelled(DEMAND, policy="adaptive", order=goal)[-1]


def test_an_order_that_is_not_exactly_the_lines_nodes_is_refused():
    with line_here(3, policy="static", steered=True) as (_, client):
        for order in ([], [2, 1], [2, 1, 1], [2, 1, 0, 0], [2, 1, 0, 3], [2, 1, "x"]):
            with pytest.raises(api.InputError):
                client.arrange(order)
            assert client.layout().goal == list("012")
        assert client.arrange([2, 1, 0]).swaps_to_goal == 3
    with line_here(2) as (_, client), pytest.raises(api.InputError, match="not steered"):
        client.arrange([1, 0])


def test_the_traffic_has_each_row_once_since_the_last_reset():
    with line_here(4) as (_, client):
        client.inject([(0, 1)] * 5 + [(2, 3)] * 9, packets=True, payload_bytes=10)
        client.send(1, 0, b"abc")
        pairs = [("2", "3", 9, 90), ("0", "1", 5, 50), ("1", "0", 1, 3)]
        assert (client.traffic().pairs, client.traffic().left_out) == (pairs, False)
        assert (client.traffic(2).pairs, client.traffic(2).left_out) == (pairs[:2], True)
        client.reset()
        assert client.traffic().pairs == []


def test_the_heavy_pairs_outlast_a_flood_of_light_ones(monkeypatch):
    monkeypatch.setattr(limits, "COUNTED_PAIRS", 8)
    counts = PairCounts()
    for other in range(100):
        counts.add("a", "b", 1, 2)
        counts.add("c", str(other), 1, 0)
    busiest = counts.busiest(100)
    assert busiest.pairs[0] == ("a", "b", 100, 200)
    assert len(busiest.pairs) <= 8 and busiest.left_out


def test_the_manuals_program_steers_a_line_without_any_of_our_code():
    page = (Path(__file__).parents[2] / "docs/steering.md").read_text()
    [program] = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    demand = api.workload("line", nodes=8)
    with line_here(8, policy="static", steered=True) as (cluster, client):
        assert client.inject(demand, packets=True).hops > 240
        program = f"import sys; sys.modules['gread'] = None\n{program}steer({cluster.address!r}, 1)"
        subprocess.run([sys.executable, "-c", program], check=True, timeout=60)
        eventually(lambda: client.layout().at_goal)
        assert client.inject(demand, packets=True).hops == 240
