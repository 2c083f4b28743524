"""Comparisons and sweeps beyond the line."""

import csv
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest

from gread import api
from gread.errors import InputError
from support.commands import gread_json

DEMAND = api.workload("zipf", nodes=7, requests=60)


def run(policy, topology, demand=DEMAND, **more):
    return api.run(demand, engine="model", policy=policy, topology=topology, **more)


def sweep(*demand, **more):
    with ThreadPoolExecutor(1) as executor:
        return api.sweep(*demand, executor=executor, **more)


@pytest.mark.slow
def test_a_comparison_runs_what_works_there_and_its_fixed_order_can_be_replayed(tmp_path):
    comparison = api.compare(DEMAND, topology="torus", out=tmp_path)
    costs = {name: result.cost for name, result in comparison.policies.items()}
    assert costs == {name: run(name, "torus").cost for name in ("static", "chase", "sift")}
    fixed = comparison.fixed_order
    assert fixed.cost == run("static", "torus", order=fixed.order).cost < costs["static"]
    assert comparison.as_json()["topology"] == "torus:3x3"
    assert "Best fixed order" in (tmp_path / "topology.svg").read_text()


def test_a_sweep_has_a_row_for_each_topology_and_policy(tmp_path):
    topologies = {"line": "line", "tree:3": "tree:3", "custom-3": nx.petersen_graph()}
    sweep(DEMAND, topology=list(topologies.values()), out=tmp_path)
    with (tmp_path / "sweep.csv").open() as file:
        costs = {(row["topology"], row["policy"]): int(row["cost"]) for row in csv.DictReader(file)}
    assert costs == {
        (name, policy): run(policy, topology).cost
        for name, topology in topologies.items()
        for policy in ("static", "chase", "sift")
    }


def test_a_sweep_runs_again_once_a_topologys_file_has_changed(tmp_path):
    file, costs = tmp_path / "net.csv", []
    for graph in (nx.path_graph(7), nx.star_graph(6)):
        nx.write_edgelist(graph, file, data=False)
        [row] = sweep(DEMAND, topology=file, policies="static", out=tmp_path / "out").records()
        costs.append(row["cost"])
        assert row["cost"] == run("static", graph).cost
    assert costs[0] != costs[1]


def test_an_offline_cost_is_the_optimum_of_its_own_topology_or_a_bound_on_it(monkeypatch):
    demand = api.workload("zipf", nodes=5, requests=200)

    def offline():
        rows = sweep(demand, topology="ring,grid", policies="static", ratio=True).records()
        return {row["topology"]: (row["offline_cost"], row["offline_method"]) for row in rows}

    exact = offline()
    assert exact == {t: (api.optimum(demand, topology=t).cost, "optimum") for t in ("ring", "grid")}
    monkeypatch.setattr("gread.compare.offline._MOST_SWAPS", 0)
    for topology, (cost, method) in offline().items():
        assert method == "fixed-order"
        assert exact[topology][0] <= cost < run("static", topology, demand).cost


def test_the_adversary_plays_on_a_grid_with_spare_slots():
    rows = sweep(workload="adversary", nodes=[3, 14], topology="grid", policies="sift").records()
    assert [row["error"] for row in rows] == [None, None]
    assert rows[1]["cost"] == api.adversary(grid="4x4", policy="sift").cost


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"policies": "static,gread"}, "'gread' needs a line"),
        ({"engine": "sim"}, "needs a line"),
        ({"workload": "adversary"}, "adversary needs a line or a grid"),
        ({"topology": "line,grid:2x2", "nodes": [4, 5]}, "4 slots for 5 nodes"),
    ],
)
def test_a_sweep_refuses_before_it_runs(more, words):
    with pytest.raises(InputError, match=words):
        sweep(**{"topology": "line,ring", **more})


@pytest.mark.slow
def test_on_the_command_line_a_workload_fills_the_topology():
    demand = "--workload", "zipf", "--requests", 50, "--topology"
    ran = gread_json("run", *demand, "torus:2x3")
    assert (ran["engine"], ran["policy"], ran["nodes"]) == ("model", "chase", 6)
    assert gread_json("compare", *demand, "torus:2x3")["policies"]["chase"]["cost"] == ran["cost"]
    rows = gread_json("sweep", *demand, "torus:2x3,ring", "--policies", "chase")["rows"]
    assert [(row["topology"], row["nodes"]) for row in rows] == [("torus:2x3", 6), ("ring", 6)]
    assert rows[0]["cost"] == ran["cost"]
