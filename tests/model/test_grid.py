import json
import math
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gread import api
from gread.binding.rules import Rules
from gread.errors import InputError
from gread.model.grid import Grid, GridModel
from gread.model.line import Line
from gread.model.model import Model
from gread.traces.names import numbered

SIDES = st.lists(st.integers(1, 4), min_size=1, max_size=3)


def l1(sides, here, there):
    points = list(product(*map(range, sides)))
    return sum(abs(a - b) for a, b in zip(points[here], points[there], strict=True))


@given(SIDES)
def test_distance_is_l1(sides):
    grid = Grid(sides)
    assert all(grid.distance(0, slot) == l1(sides, 0, slot) for slot in range(grid.slots))
    middle = grid.slots // 2
    assert all(grid.distance(slot, middle) == l1(sides, slot, middle) for slot in range(grid.slots))


@pytest.mark.parametrize("axes", [1, 2, 3, 4])
def test_an_inner_slot_has_2d_neighbours(axes):
    grid = Grid([3] * axes)
    assert [grid.distance(grid.slots // 2, slot) for slot in range(grid.slots)].count(1) == 2 * axes


@given(SIDES, st.randoms(use_true_random=True))
def test_the_offline_swaps_join_neighbours_and_reach_the_target(sides, random):
    nodes = math.prod(sides)
    target, node_on = random.sample(range(nodes), nodes), list(range(nodes))
    line = Line(numbered(nodes))
    for here, there in Grid(sides).swaps_to(line, target):
        assert l1(sides, here, there) == 1
        node_on[here], node_on[there] = node_on[there], node_on[here]
    assert node_on == target == list(line.number_on)


def test_chase_walks_the_source_along_its_row_and_then_its_column():
    model = GridModel(Grid([3, 3]), list("abcdefghi"), Rules("chase"))
    outcome = model.serve("a", "i")
    assert (outcome.hops, outcome.swaps, "".join(model.line.order())) == (4, 3, "bcfdeaghi")
    assert model.serve("a", "i").hops == 1


@pytest.mark.parametrize("policy", ["static", "chase"])
@pytest.mark.parametrize("grid", ["12", "1x12", "12x1"])
def test_a_grid_of_one_row_is_the_line(policy, grid):
    trace = api.workload("uniform", nodes=12, requests=100)
    line = Model(trace.nodes, Rules(policy))
    outcomes = [line.serve(*request)[0] for request in trace]
    result = api.run_on_grid(trace, grid, policy=policy)
    assert result.cost == sum(outcome.hops + outcome.swaps for outcome in outcomes)
    assert result.order == line.line.order()


def test_idle_nodes_fill_the_grid_and_take_no_name_of_the_trace(tmp_path):
    result = api.run_on_grid([("idle-0", "a")], (2, 2), policy="static", out=tmp_path)
    assert result.order == ["a", "idle-0", "idle-1", "idle-2"]
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["grid"], summary["cost"]) == ("2x2", 1)
    assert "on a grid of 2x2" in (tmp_path / "report.html").read_text()
    assert (tmp_path / "requests.csv").read_text().splitlines()[1].startswith("1,idle-0,a,1,0")


@pytest.mark.parametrize(
    ("grid", "policy", "remedy"),
    [
        ("4 by 4", "chase", "as in 16x16"),
        ("4x0", "chase", "sides of 1 or more"),
        ((4, 2.5), "chase", "sides of 1 or more"),
        ("9999x9999", "chase", "too large"),
        ("2x2", "chase", "4 slots for 9 nodes"),
        ("3x3", "gread", "static or chase"),
    ],
)
def test_a_bad_grid_is_refused_with_its_remedy(grid, policy, remedy):
    with pytest.raises(InputError, match=remedy):
        api.run_on_grid(api.workload("grid", nodes=9), grid, policy=policy)
