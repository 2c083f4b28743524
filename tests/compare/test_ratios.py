"""Ratios to the offline cost, close verdicts, labels and figures."""

import csv
import json
from concurrent.futures import ThreadPoolExecutor

import pandas
import pytest

from gread import api
from gread.cli.compare import labels_from
from gread.compare.judging import leaders
from gread.compare.scores import Score, Scores
from gread.compare.sweep import job
from gread.errors import InputError
from gread.policies.chase import Chase
from support.commands import gread


def sweep(*arguments, **settings):
    with ThreadPoolExecutor(1) as executor:
        return api.sweep(*arguments, executor=executor, **settings)


@pytest.mark.parametrize("swap_cost", [0, 0.3, 1, 1000])
@pytest.mark.parametrize("workload", ["line", "band", "shifting"])
def test_the_offline_cost_is_exact_on_a_short_line_and_else_a_bound_that_nobody_beats(
    workload, swap_cost
):
    settings = {"workload": workload, "requests": 80, "swap_cost": swap_cost, "seeds": 2}
    found = sweep(nodes=[6, 12], policies="gread,chase", ratio=True, **settings)
    for (nodes, seed), cell in pandas.DataFrame(found.records()).groupby(["nodes", "seed"]):
        [offline] = set(cell.offline_cost)
        assert offline <= min(*cell.cost, *cell.static_hops)
        assert list(cell.ratio) == list(cell.cost / offline)
        assert set(cell.offline_exact) == {nodes == 6}
        trace = api.workload(workload, nodes=int(nodes), requests=80, seed=int(seed))
        if nodes == 6:
            assert offline == pytest.approx(api.optimum(trace, swap_cost=swap_cost).cost)
        elif workload == "line":
            assert offline <= api.move_once(trace, swap_cost=swap_cost).cost


@pytest.mark.parametrize("workload", ["line", "band", "shifting", "uniform", "adversary"])
@pytest.mark.parametrize("swap_cost", [0.5, 3])
def test_a_bound_is_never_below_the_optimum(workload, swap_cost, monkeypatch):
    settings = {"workload": workload, "nodes": 6, "swap_cost": swap_cost, "seeds": 3}
    exact = sweep(policies="gread,chase", ratio=True, **settings).records()
    monkeypatch.setattr(job, "exact_offline", lambda *_: None)
    bounds = sweep(policies="gread,chase", ratio=True, **settings).records()
    for optimum, bound in zip(exact, bounds, strict=True):
        assert (optimum["offline_exact"], bound["offline_exact"]) == (True, False)
        assert optimum["offline_cost"] <= bound["offline_cost"] <= bound["cost"]


def test_the_bound_on_band_demand_is_as_good_as_its_hidden_order():
    [row] = sweep(workload="band", width=3, nodes=32, policies="static", ratio=True).records()
    assert row["offline_method"] == "fixed-order"
    assert row["offline_cost"] <= 2.1 * row["requests"] + 32 * 31 / 4


@pytest.mark.parametrize("engine", ["model", "sim"])
def test_the_adversary_plays_against_each_policy_on_each_seed(engine):
    found = sweep(workload="adversary", nodes=16, policies=["gread", Chase], seeds=2, engine=engine)
    for row, run in zip(found.records(), found.runs, strict=True):
        game = api.adversary(16, policy=run.setting.variant.rules.policy, seed=row["seed"])
        for name in ("cost", "requests", "offline_cost", "ratio"):
            assert row[name] == getattr(game, name)
        assert row["static_hops"] == api.run(game.trace, policy="static", engine="model").cost
        assert row["adversary_kind"] == "adaptive"
    assert "never moves" not in found.verdict


def test_each_workload_takes_only_its_own_parameters():
    found = sweep(workload="band, zipf", width=3, skew=2, requests=50, policies="static")
    traces = api.workload("band", width=3, requests=50), api.workload("zipf", skew=2, requests=50)
    hops = [api.run(trace, policy="static", engine="model").hops for trace in traces]
    assert [(row["workload"], row["hops"]) for row in found.records()] == [
        ("band", hops[0]),
        ("zipf", hops[1]),
    ]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"workload": "band,bend"}, "no workload is named 'bend'.*adversary"),
        ({"workload": []}, "`workload` has no value"),
        ({"workload": "adversary", "requests": 9}, "`requests` does nothing for adversary"),
        ({"workload": "line,zipf", "width": 2}, "`width` does nothing for line or zipf"),
        ({"workload": "adversary", "nodes": 20_000}, "from 2 to 16,384"),
        ({"demand": [(0, 1)], "width": 2}, "`width` does nothing beside a demand"),
        ({"ratio": "yes"}, "`ratio`"),
        ({"labels": {"mine": "Mine"}}, "`labels` names 'mine'"),
        ({"labels": {"gread": " "}}, "give some text"),
        ({"labels": {"gread": "chase"}}, "two rows would have the label 'chase'"),
        ({"labels": ["Mine"]}, "give a dict"),
    ],
)
def test_bad_settings_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        api.sweep(**settings)


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        ([20, 21, 22], (["a"], [])),
        ([9, 14, 13], (["a"], ["b"])),
        ([12, 11, 10], (["a"], ["b"])),
        ([10, 11, 12], (["a", "b"], [])),
    ],
)
def test_a_lead_counts_only_if_its_interval_lies_above_0(other, expected):
    def scores(costs):
        return Scores([Score(seed, cost, 0, cost, 30) for seed, cost in enumerate(costs)])

    assert leaders({"a": scores([10, 11, 12]), "b": scores(other)})[:2] == expected


def test_a_verdict_names_no_winner_if_the_lead_may_be_chance():
    def line(seed):
        return api.workload("line", nodes=64, seed=seed)

    close = api.compare(line, policies="gread,randomized", seeds=5)
    assert (close.best, close.winner) == ("gread", None)
    assert close.verdict.startswith("There is no winner. gread leads randomized by 292 (-1,946 to")
    assert api.compare(line, policies="gread", seeds=5).winner == "gread"
    assert sweep(line, policies="gread,randomized", seeds=5).verdict == (
        "There is no winner: at 95% confidence, gread and randomized may be equally good."
    )


def test_the_figure_has_the_ratios_over_the_nodes_with_markers_on_their_lines():
    labels = {Chase: "Ours $x$"}
    settings = {"policies": ["gread", Chase], "labels": labels, "seeds": 2, "ratio": True}
    found = sweep(workload="adversary,balanced", nodes=[6, 12, 24], **settings)
    figure = found.figure()
    assert [text.get_text() for text in figure.legends[0].texts] == ["gread", "Ours $x$"]
    means = pandas.DataFrame(found.records()).groupby(["workload", "policy", "nodes"]).ratio.mean()
    kinds = {"adversary": "adaptive adversary", "balanced": "oblivious"}
    for axes, (workload, kind) in zip(figure.axes, kinds.items(), strict=True):
        assert kind in axes.get_title("left") and "lower bounds" in axes.get_title("left")
        assert axes.get_xlabel().startswith("nodes") and axes.get_ylabel() == "cost / offline cost"
        for line, policy in zip(axes.lines, ("gread", "Chase"), strict=False):
            assert (line.get_marker() != "None", line.get_linestyle()) == (True, "-")
            assert list(line.get_xdata()) == [6, 12, 24]
            assert list(line.get_ydata()) == pytest.approx(list(means[workload, policy]))
    with pytest.raises(InputError, match="choose one of ratio_by_nodes, cost_by_workload"):
        found.figure("cost")


def test_a_comparison_takes_labels_for_any_row_and_has_a_figure(tmp_path):
    labels = labels_from(["static=Fixed", "sift(margin=2)=a=b", "sift=Ours"])
    settings = {"policies": "sift", "options": {"margin": [1, 2]}, "labels": labels}
    comparison = api.compare(api.workload("zipf", nodes=8), out=tmp_path, **settings)
    shown = [label.get_text() for label in comparison.figure().axes[0].get_yticklabels()]
    assert set(shown[:-1]) == {"Fixed", "a=b", "Ours(margin=1)"}
    assert "static" in comparison.as_json()["policies"]


@pytest.mark.slow
def test_one_command_gives_the_figure_and_a_second_reuses_every_run(tmp_path):
    flags = "--workload adversary,band --width 3 --nodes 6,12 --policies gread --ratio --workers 1"
    first, second = (gread("sweep", *flags.split(), "--out", tmp_path) for _ in range(2))
    assert "≥" in first.stdout and "upper bound on the optimum" in first.stderr
    assert second.stdout == first.stdout and "4 of 4 runs were already" in second.stderr
    assert (tmp_path / "ratio_by_nodes.pdf").exists()
    with (tmp_path / "sweep.csv").open() as file:
        ratios = [float(row["ratio"]) for row in csv.DictReader(file)]
    rows = json.loads((tmp_path / "summary.json").read_text())["rows"]
    assert ratios == [row["ratio"] for row in rows]


def test_a_figure_that_the_user_saves_has_no_type_3_fonts(tmp_path):
    figure = api.compare([(0, 2)], policies="gread").figure()
    figure.savefig(tmp_path / "ranking.pdf")
    saved = (tmp_path / "ranking.pdf").read_bytes()
    assert (b"/FontFile2" in saved, b"/Type3" in saved) == (True, False)
