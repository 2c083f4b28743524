import csv
import json
from dataclasses import replace
from itertools import combinations, pairwise, product

import numpy as np
import pytest

from gread import api
from gread.binding.rules import Rules
from gread.engines import Setup, open_engine
from gread.engines.model import ModelEngine
from gread.engines.tally import play
from gread.errors import InputError
from gread.model.model import Model
from gread.paper.reveal import HiddenGrid
from support.commands import gread, gread_json

pytestmark = pytest.mark.slow


@pytest.fixture
def reveals(monkeypatch):
    """The revealed edges of each round, as pairs of names."""
    batches, double = [], HiddenGrid.double

    def record(hidden, positions):
        double(hidden, positions)
        batches.append([(str(a), str(b)) for a, b in zip(*hidden.edges(), strict=True)])

    monkeypatch.setattr(HiddenGrid, "double", record)
    return batches


@pytest.mark.parametrize("policy", ["gread", "static", "chase", "randomized"])
@pytest.mark.parametrize(("nodes", "epsilon"), [(16, 1), (27, 0.7)])
def test_it_requests_the_longest_revealed_edge_until_the_round_must_end(
    policy, nodes, epsilon, reveals
):
    result = api.adversary(nodes, policy=policy, epsilon=epsilon)
    model, requests = Model(result.trace.nodes, Rules(policy)), iter(result.trace)

    def length(edge):
        return abs(model.line.slot(edge[0]) - model.line.slot(edge[1]))

    for played, edges in zip(result.rounds, reveals, strict=True):
        before, made = api.distortion(edges, order=model.line.order()), 0
        while True:
            now, longest = api.distortion(edges, order=model.line.order()), max(map(length, edges))
            endings = {
                "halved": 2 * now <= before,
                "embedded": longest == 1,
                "spent": made == played.sublist_size * nodes,
            }
            if any(endings.values()):
                break
            request = next(requests)
            assert request in edges
            assert length(request) == longest
            model.serve(*request)
            made += 1
        assert endings[played.ending]
        assert (played.distortion_before, played.distortion_after) == (before, now)
        assert played.requests == made


@pytest.mark.parametrize(
    ("nodes", "epsilon", "sizes"),
    [(64, 0.5, [2, 4, 8]), (63, 0.5, [2, 4]), (64, 1 / 3, [2, 4]), (12, 1, [2, 4, 8, 12])],
)
def test_sublists_double_up_to_n_to_the_epsilon(nodes, epsilon, sizes, reveals):
    result = api.adversary(nodes, epsilon=epsilon)
    assert [played.sublist_size for played in result.rounds] == sizes
    for earlier, later in pairwise(reveals):
        assert set(map(frozenset, earlier)) < set(map(frozenset, later))


@pytest.mark.parametrize("policy", ["gread", "static", "chase", "closest"])
def test_each_batch_gives_distortion_of_order_l_n_squared(policy):
    for played in api.adversary(64, policy=policy).rounds:
        assert played.distortion_before >= played.sublist_size * 64**2 / 8


def test_the_offline_cost_is_that_of_moving_once_and_no_less_than_the_optimum():
    result = api.adversary(8, epsilon=1)
    assert result.offline_cost == api.move_once(result.trace).cost
    assert api.optimum(result.trace).cost <= result.offline_cost < result.cost
    assert result.ratio == result.cost / result.offline_cost


@pytest.mark.parametrize("host", [{"nodes": 64}, {"nodes": 9, "phases": 3}, {"grid": "4x4"}])
@pytest.mark.parametrize("policy", ["static", "chase"])
@pytest.mark.parametrize("swap_cost", [0, 1, 1000])
def test_the_offline_cost_is_never_above_staying_put_or_the_policys_own(host, policy, swap_cost):
    result = api.adversary(policy=policy, swap_cost=swap_cost, **host)
    topology = f"grid:{host['grid']}" if "grid" in host else "line"
    staying = api.run(result.trace, policy="static", engine="model", topology=topology)
    assert result.offline_cost <= min(staying.cost, result.cost)
    assert (result.offline_method == "stay") <= (result.offline_cost == staying.cost)
    assert result.ratio >= 1


def test_each_phase_is_a_new_line_to_which_the_offline_strategy_moves():
    result = api.adversary(16, policy="chase", phases=3)
    requests, order, offline = iter(result.trace), None, 0
    for phase in (1, 2, 3):
        count = sum(played.requests for played in result.rounds if played.phase == phase)
        asked = [next(requests) for _ in range(count)]
        moved = api.move_once(asked, order=order or result.trace.nodes)
        order, offline = moved.order, offline + moved.cost
    assert result.offline_cost == offline
    with pytest.raises(InputError, match="needs line demand"):
        api.move_once(result.trace)


@pytest.mark.parametrize("engine", ["model", "sim", "grpc"])
def test_every_engine_plays_and_replays_the_same_game(engine, tmp_path):
    processes = ["--processes", 2] if engine == "grpc" else []
    flags = ["--nodes", 16, "--policy", "randomized", "--seed", 3, "--engine", engine, *processes]
    played = gread_json("adversary", *flags)
    expected = api.adversary(16, policy="randomized", seed=3)
    assert played == {**expected.as_json(), "engine": engine}

    api.write_trace(tmp_path / "trace.csv", expected.trace)
    replayed = gread_json("run", tmp_path / "trace.csv", *flags[2:])
    assert (replayed["cost"], replayed["order"]) == (played["cost"], played["order"])


def test_the_folder_holds_a_trace_that_replays_to_the_same_cost(tmp_path):
    result = api.adversary(20, phases=2, swap_cost=2.5, out=tmp_path)
    trace = api.read_trace(tmp_path / "trace.csv")
    with open_engine("model", trace.nodes, Setup(Rules(swap_cost=2.5))) as engine:
        assert play(engine, trace.batches()).cost == result.cost
    assert json.loads((tmp_path / "summary.json").read_text()) == result.as_json()
    with (tmp_path / "requests.csv").open() as file:
        assert sum(int(row["hops"]) for row in csv.DictReader(file)) == result.hops
    assert "upper bound on the optimum" in (tmp_path / "report.html").read_text()


def test_the_terminal_calls_the_offline_cost_a_bound():
    assert "upper bound on the optimum" in gread("adversary", "--nodes", 16).stdout


def test_two_nodes_leave_nothing_to_ask():
    result = api.adversary(2)
    assert (result.requests, result.cost, result.ratio) == (0, 0, None)


@pytest.mark.parametrize("sides", [(4, 4), (3, 5), (2, 3, 4)])
def test_the_revealed_edges_only_grow_and_end_as_the_whole_grid(sides):
    random = np.random.default_rng(0)
    hidden, nodes, revealed = HiddenGrid(sides, random), np.prod(sides), set()
    while hidden.can_double(nodes):
        hidden.double(random.permutation(nodes)[None])
        earlier, revealed = revealed, set(map(frozenset, zip(*hidden.edges(), strict=True)))
        assert earlier < revealed
    assert sorted(hidden.node_at.flat) == list(range(nodes))
    assert revealed == {
        frozenset((hidden.node_at[a], hidden.node_at[b]))
        for a, b in combinations(product(*map(range, sides)), 2)
        if np.abs(np.subtract(a, b)).sum() == 1
    }


@pytest.mark.parametrize("policy", ["static", "chase"])
def test_on_a_grid_the_offline_strategy_serves_each_request_in_one_hop(policy):
    result = api.adversary(grid="4x6", policy=policy, epsilon=1)
    assert result.offline_hops == result.requests > 0
    assert api.run_on_grid(result.trace, "4x6", policy=policy).cost == result.cost


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ({"nodes": 1}, "from 2 to 16,384"),
        ({"epsilon": 0}, "above 0 and at most 1"),
        ({"epsilon": float("nan")}, "above 0 and at most 1"),
        ({"phases": 0}, "at least 1"),
        ({"nodes": 16_384, "epsilon": 1}, "lower `epsilon`"),
        ({"processes": 2}, "use `engine='grpc'`"),
        ({"grid": "4x4", "engine": "sim"}, "`engine='model'`"),
        ({"grid": "4x4", "nodes": 9}, "drop `nodes`"),
    ],
)
def test_bad_settings_are_refused_and_leave_no_folder(arguments, remedy, tmp_path):
    with pytest.raises(InputError, match=remedy):
        api.adversary(**arguments, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_an_interrupted_game_keeps_its_finished_rounds(tmp_path, monkeypatch):
    whole = api.adversary(64, epsilon=1 / 3)
    left = iter(range(whole.requests + 2))
    send = ModelEngine.send

    def interrupted(engine, *request):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return send(engine, *request)

    monkeypatch.setattr(ModelEngine, "send", interrupted)
    with pytest.raises(KeyboardInterrupt) as caught:
        api.adversary(64, out=tmp_path)
    assert caught.value.partial_result == replace(whole, epsilon=0.5, interrupted=True)
    assert list(api.read_trace(tmp_path / "partial-1/trace.csv")) == list(whole.trace)
