"""What a user may give as a topology, and what is refused."""

import json

import networkx as nx
import pytest

from gread import api, limits
from gread.engines.shapes import shape_of
from gread.errors import InputError

LINKS = [("s10", "s2"), ("s2", "s1"), ("s1", "s3"), ("s3", "s2")]
BY_SLOT = [(0, 1), (0, 2), (1, 2), (1, 3)]  # s1, s2, s3 and s10, in their natural order.
FILES = {
    "table": "src,dst\ns10,s2\ns2,s1\ns1,s3\ns3,s2\ns2,s3\ns1,s1\n",
    "graphml": "\n".join(nx.generate_graphml(nx.Graph(LINKS))),
    "gml": "\n".join(nx.generate_gml(nx.Graph(LINKS))),
    "metis": "4 4\n2 3\n1 3 4\n1 2\n2\n",
    "matrix": "0 1 1 0\n1 0 1 1e-9\n1 1 0 0\n0 0 0 0\n",  # No sample would show the light link.
}


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_a_file_is_read_as_any_graph_is_and_its_slots_are_in_natural_order(text, tmp_path):
    (file := tmp_path / "net").write_text(text)
    shape = shape_of(file)
    assert list(shape.sized(2).links()) == BY_SLOT
    assert shape.notes[-1].endswith("and 4 links of one hop each")
    assert not any("request" in note for note in shape.notes)


def test_a_file_cannot_pass_for_the_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (file := tmp_path / "line").write_text(FILES["table"])
    result = api.run([(0, 3)], nodes=4, engine="model", topology=file.relative_to(tmp_path))
    assert (result.topology, result.hops) == ("./line", 2)


@pytest.mark.parametrize(
    ("nodes", "sides"), [(1, "1x1"), (2, "1x2"), (3, "2x2"), (12, "3x4"), (13, "4x4"), (75, "9x9")]
)
def test_without_sides_a_grid_is_the_smallest_near_square(nodes, sides):
    shape = shape_of("grid")
    assert shape.sized(nodes).name == f"grid:{sides}"
    assert shape.sized(shape.sized(nodes).slots).name == f"grid:{sides}"


def test_idle_nodes_fill_the_grid_and_take_no_name_of_the_trace(tmp_path):
    result = api.run_on_grid([("idle-0", "a")], (2, 2), policy="static", out=tmp_path)
    assert result.order == ["a", "idle-0", "idle-1", "idle-2"]
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["topology"], summary["grid"], summary["cost"]) == ("grid:2x2", "2x2", 1)
    assert "on a grid of 2x2" in (tmp_path / "report.html").read_text()
    assert (tmp_path / "requests.csv").read_text().splitlines()[1].startswith("1,idle-0,a,1,0")


@pytest.mark.parametrize(
    ("topology", "words"),
    [
        ("grid:4 by 4", "as in grid:16x16"),
        ("grid:", "as in grid:16x16"),
        ("torus:-3x3", "as in torus:16x16"),
        ("torus:4x0", "sides of 1 or more"),
        ("grid:9999x9999", "too large; use up to 1,000,000 slots"),
        ("grid:2x2", "4 slots for 9 nodes"),
        ("tree:0", "1 or more children"),
        ("ring:9", "set the size with `nodes`"),
        ("hypercube", "no file; give line, ring"),
        (3, "give line, ring"),
        (LINKS, "4 slots for 9 nodes"),
        ([*LINKS, ("x", "y")], "not connected: no path leads from 's1' to 'x'"),
        (nx.disjoint_union(nx.path_graph(9), nx.empty_graph(1)), "not connected"),
        (nx.path_graph(limits.GRAPH_SLOTS + 1), "limit of 10,000 slots"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_topology_is_refused_with_its_remedy(topology, words):
    with pytest.raises(InputError, match=words):
        api.run(api.workload("grid", nodes=9), engine="model", topology=topology)


@pytest.mark.parametrize(
    ("grid", "words"), [("4 by 4", "`grid`.*as in 16x16"), ((4, 2.5), "sides of 1 or more")]
)
def test_bad_sides_of_a_grid_are_refused(grid, words):
    with pytest.raises(InputError, match=words):
        api.run_on_grid([(0, 1)], grid)


def test_the_demands_of_an_sndlib_network_are_not_taken_for_its_links():
    with pytest.raises(InputError, match="links are not read"):
        shape_of(f"{__file__.rpartition('/engines/')[0]}/traces/inputs/sndlib.txt")
