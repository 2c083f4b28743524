"""A comparison reports what each policy costs when it runs alone."""

import html
import json
import statistics

import pandas
import pytest

from gread import api
from gread.binding.built_in import BUILT_IN
from gread.cli.commands import build_app
from gread.compare.policies import FIXED_ORDER
from gread.errors import InputError
from gread.output.report.page import Chart, Page
from gread.policies import STAY, CentralPolicy
from gread.policies.chase import Chase
from gread.policies.gread import Gread
from gread.wording import against_static
from support.commands import gread, gread_json

TRACE = api.workload("zipf", nodes=12, requests=200)


class Restless(CentralPolicy):
    def adjust(self, line, source, destination):
        return line.order[::-1]


def alone(policy, demand=TRACE, **settings):
    return api.run(demand, engine="model", policy=policy, **settings)


def test_every_policy_costs_what_it_costs_alone_and_the_cheapest_is_first():
    comparison = api.compare(TRACE, swap_cost=2.5, seed=3)
    assert set(comparison.policies) == set(BUILT_IN)
    for policy, row in comparison.policies.items():
        result = alone(policy, swap_cost=2.5, seed=3)
        assert (row.hops, row.swaps, row.order) == (result.hops, result.swaps, result.order)
        assert row.cost == result.hops + 2.5 * result.swaps
        assert row.relative_cost == row.cost / result.static_hops
    costs = [row.cost for row in comparison.policies.values()]
    assert costs == sorted(costs)
    assert comparison.fixed_order.cost == alone("static", order=comparison.fixed_order.order).cost


@pytest.mark.parametrize("order", [None, "random"])
def test_the_spread_is_that_of_separate_runs(order):
    row = api.compare(TRACE, policies="randomized", seed=5, seeds=4, order=order).policies
    costs = [alone("randomized", seed=seed, order=order).cost for seed in range(5, 9)]
    assert [run.cost for run in row["randomized"].runs] == costs
    assert row["randomized"].cost == statistics.mean(costs)
    assert row["randomized"].cost_stdev == statistics.stdev(costs) > 0


@pytest.mark.parametrize("policy", [name for name, row in BUILT_IN.items() if not row.tosses_coins])
def test_policies_that_run_once_for_all_seeds_ignore_the_seed(policy):
    assert len({alone(policy, seed=seed).cost for seed in range(4)}) == 1


def test_a_matrix_is_sampled_anew_for_each_seed(tmp_path):
    path = tmp_path / "matrix"
    path.write_text("0 1 0.5\n0 2 0.25\n3 0 0.25\n")
    hops = [alone("static", api.read_trace(path, seed=seed)).hops for seed in (1, 2)]
    runs = api.compare(path, policies="static", seed=1, seeds=2).policies["static"].runs
    assert [run.hops for run in runs] == hops
    flags = "--policies", "static", "--seed", 1, "--seeds", 2
    shown = gread_json("compare", "-", *flags, input=path.read_text())
    assert [run["hops"] for run in shown["policies"]["static"]["runs"]] == hops
    assert hops[0] != hops[1]


def test_one_policy_is_compared_at_two_settings():
    class Lazy(Chase):
        def __init__(self, hops: int = 0):
            self.hops = hops

        def decide(self, meeting):
            return super().decide(meeting) if meeting.hops > self.hops else STAY

    comparison = api.compare(TRACE, policies=Lazy, options={"hops": "2,4,6"})
    costs = pandas.DataFrame(comparison.records()).set_index("policy").cost
    for hops in (2, 4, 6):
        assert costs[f"Lazy(hops={hops})"] == alone(Lazy, options={"hops": hops}).cost
    assert comparison._repr_html_().count("<tr>") == 1 + len(costs) == 6
    assert comparison.rows() == {**comparison.policies, FIXED_ORDER: comparison.fixed_order}


def test_the_last_of_a_repeated_option_holds_and_commas_may_spell_one_value(tmp_path, capfd):
    (tmp_path / "picky.py").write_text(
        "from gread.policies.chase import Chase\n"
        "class Picky(Chase):\n"
        "    def __init__(self, wait=0, word='', sizes: tuple[int, ...] = ()):\n"
        "        assert (wait, word, sizes) == (2, 'a,b', (1, 2))\n"
    )
    options = [f"--policy-option={pair}" for pair in ("wait=1", "wait=2", "word=a,b", "sizes=1,2")]
    flags = ["compare", "--nodes=4", "--json", f"--policies={tmp_path}/picky.py:Picky", *options]
    build_app()(flags, standalone_mode=False)
    printed = capfd.readouterr()
    assert len(json.loads(printed.out)["policies"]) == 2
    assert "last value" in printed.err


def test_figures_share_one_time_axis_and_equal_curves_keep_marks_apart(tmp_path, monkeypatch):
    pages = []
    monkeypatch.setattr(Page, "write", lambda page, *_: pages.append(page))

    class Twin(Gread):
        pass

    demand = api.workload("line", nodes=12, requests=600)
    api.compare(demand, policies=["gread", Twin, Restless], out=tmp_path)
    blocks = [block for section in pages[0].sections for block in section.blocks]
    panels = {block.name: block.figure.axes for block in blocks if isinstance(block, Chart)}
    timed = [*panels["cost"], *panels["hops"], *panels["slots"][:3]]
    assert {axes.get_xscale() for axes in timed} == {"symlog"}
    assert [len(axes.lines) for axes in panels["hops"]] == [1] * 4
    marks = [set(marks.get_offsets()[:, 0]) for marks in panels["cost"][0].collections]
    assert all(marks) and not marks[0] & marks[1]


def test_iterators_are_read_once_for_all_seeds():
    comparison = api.compare(iter([(0, 2)]), policies="gread", seeds=2, order=iter([0, 1, 2]))
    assert [run.hops for run in comparison.policies["static"].runs] == [2, 2]


def test_another_engine_gives_the_same_costs_and_adds_times():
    model, sim = (api.compare(TRACE, policies="gread", engine=name) for name in ("model", "sim"))
    assert sim.engine == "sim"
    assert [row[:5] for row in sim.cells().rows] == model.cells().rows
    assert model.policies["gread"].duration_seconds is None
    assert sim.policies["gread"].duration_seconds > 0


@pytest.mark.parametrize(
    ("demand", "verdict"),
    [
        ([(0, 2)] * 10 + [(1, 1)], "gread was cheapest: 40% less than static."),
        (
            [(0, 2), (1, 1)],
            "No policy beat the line that never moves: the nearest, gread, cost 50%",
        ),
        ([(0, 0)], "Every request was from a node to itself"),
    ],
)
def test_the_verdict_says_who_won_and_by_how_much(demand, verdict):
    assert api.compare(demand, policies="gread").verdict.startswith(verdict)


@pytest.mark.parametrize(
    ("share", "words"),
    [(0.9996, "0.04% less than"), (0.0004, "99.96% less than"), (3.14, "3.1 times as much as")],
)
def test_rounding_never_hides_a_difference(share, words):
    assert against_static(share) == words


def test_closest_is_left_out_of_a_long_line_with_a_note():
    comparison = api.compare([(0, 1)], nodes=BUILT_IN["closest"].quick_nodes + 1)
    assert "closest" not in comparison.policies
    assert "closest was left out" in comparison.notes[0]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"policies": "gread,nonesuch"}, "nonesuch"),
        ({"policies": " , "}, "`policies`"),
        ({"policies": "gread", "options": {"colour": 1}}, "colour"),
        ({"policies": [Chase()]}, "instance of Chase"),
        ({"policies": Chase()}, "instance of Chase"),
        ({"policies": [["gread"]]}, "not a policy"),
        ({"policies": {"gread": {}}}, "`policies` is a mapping"),
        ({"options": ["patience=1"]}, "`options`"),
        ({"order": 3}, "`order`"),
        ({"engine": ["sim"]}, "no engine"),
        ({"progress": True}, "`progress`"),
        ({"seed": "1"}, "`seed`"),
        ({"seeds": 0}, "`seeds`"),
        ({"swap_cost": -1}, "swap.cost"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(tmp_path, settings, cause):
    with pytest.raises(InputError, match=cause):
        api.compare(TRACE, out=tmp_path / "out", **settings)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_the_command_draws_a_workload_for_each_seed_and_saves_what_it_prints(tmp_path):
    flags = "--workload", "line", "--nodes", 8, "--policies", "gread", "--seeds", 2
    shown = gread_json("compare", *flags, "--out", tmp_path)
    costs = [alone("gread", api.workload("line", nodes=8, seed=seed)).cost for seed in (0, 1)]
    assert [run["cost"] for run in shown["policies"]["gread"]["runs"]] == costs
    assert shown["fixed_order"]["heuristic"] is True
    assert json.loads((tmp_path / "summary.json").read_text()) == shown
    page = (tmp_path / "report.html").read_text()
    assert shown["verdict"] in html.unescape(page)
    assert "gread compare --workload line --nodes 8" in page
    figures = {path.stem for path in tmp_path.glob("*.svg")}
    assert figures == {"ranking", "cost", "hops", "slots", "demand", "merges"}


def test_the_command_prints_a_table_and_mentions_nodes_that_an_order_adds(tmp_path):
    (tmp_path / "order").write_text("a\nspare\nb\n")
    done = gread(
        "compare", "-", "--policies", "gread", "--order", tmp_path / "order", input="a,b\n" * 10
    )
    rows = [line.split() for line in done.stdout.splitlines()]
    assert ["gread", "11", "1", "12", "0.600"] in rows
    assert ["best", "fixed", "order", "(heuristic)", "10", "0", "10", "0.500"] in rows
    assert "'spare'" in done.stderr
