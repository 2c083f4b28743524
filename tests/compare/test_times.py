"""Comparisons and sweeps in time: each figure is that of the same run alone."""

import csv
import html
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import count

import pytest

from gread import api
from gread.binding.built_in import AGENT_POLICIES
from gread.compare.policies import FIXED_ORDER
from gread.compare.sweep import report
from gread.compare.times import Times
from gread.errors import InputError
from support.commands import gread_json

TRACE = api.workload("bursty", nodes=12, requests=200)
LONGER = api.workload("bursty", nodes=12, requests=600, burst=8)
LINKS = {"engine": "sim", "emulation": api.Emulation(link_delay_seconds=0.001)}


def sweep(*arguments, **settings):
    with ThreadPoolExecutor(1) as executor:
        return api.sweep(*arguments, executor=executor, **settings)


def flows(path, *, gap=0.01, size=2000):
    rows = [f"{row * gap},{a},{b},{size + row}" for row, (a, b) in enumerate(list(TRACE)[:40])]
    path.write_text("\n".join(["time_s,src,dst,bytes", *rows]))
    return path


@pytest.mark.parametrize("load", [{}, {"rate": 500}, {"rate": 500, "packets": True}])
def test_each_policy_takes_the_time_that_it_takes_alone(load):
    comparison = api.compare(TRACE, policies="chase", **LINKS, **load)
    shown = comparison.as_json()["policies"]
    for name, row in comparison.policies.items():
        alone = api.run(TRACE, policy=name, **LINKS, **load)
        assert row.cost == alone.cost
        assert row.response_seconds == shown[name]["response_seconds"] == alone.response_seconds
        assert row.duration_seconds == shown[name]["duration_seconds"] == alone.duration_seconds
    fixed = api.run(TRACE, policy="static", order=comparison.fixed_order.order, **LINKS, **load)
    last = comparison.records()[-1]
    assert (last["policy"], last["duration_seconds"]) == (FIXED_ORDER, fixed.duration_seconds)
    assert {"response", "duration", "rows/s"} <= set(comparison.cells().header)


def test_with_jitter_each_seed_is_run_even_for_a_policy_without_coins():
    jitter = {"engine": "sim", "emulation": api.Emulation(0.002, 0.001), "rate": 100}
    alone = [
        api.run(TRACE, policy="static", seed=seed, **jitter).duration_seconds for seed in (0, 1)
    ]
    compared = api.compare(TRACE, policies="static", seeds=2, **jitter)
    swept = sweep(TRACE, policies="static", seeds=2, **jitter).records()
    assert [row["duration_seconds"] for row in swept] == alone
    assert compared.policies["static"].duration_seconds == pytest.approx(sum(alone) / 2)
    assert alone[0] != alone[1]


def test_the_verdict_says_cheaper_but_slower_and_names_a_backlog():
    heavy = api.compare(LONGER, policies="chase", rate=2000, **LINKS).verdict
    assert heavy.startswith("chase was cheapest")
    assert "chase was cheaper than static but slower: a mean response of" in heavy
    assert "Under chase the backlog grew to the end" in heavy
    light = api.compare(LONGER, policies="chase", rate=10, **LINKS).verdict
    assert "chase had the shortest mean response" in light
    assert "slower" not in light and "backlog" not in light


def test_a_run_that_measures_this_machine_is_called_that(monkeypatch):
    measured = Times.of
    added = count(1)

    def behind(result):
        return replace(measured(result), kept_pace=False, added_seconds=next(added))

    monkeypatch.setattr(Times, "of", behind)
    warning = "could not keep the pace in some runs"
    notes = api.compare(TRACE, policies="static", **LINKS).notes
    assert [note for note in notes if warning in note] == notes[:1]
    assert warning in sweep(TRACE, policies="static", **LINKS).caveats[0]


def test_a_sweep_takes_rates_and_link_rates_and_keeps_the_old_columns_in_place():
    settings = {"engine": "sim", "policies": "chase", "packets": True}
    heavy = api.Emulation(payload_bytes=500)
    rows = sweep(TRACE, rate=[100, 400], link_rate=[1, 10], emulation=heavy, **settings).records()
    assert [(row["link_rate"], row["rate"]) for row in rows] == [
        (1, 100),
        (1, 400),
        (10, 100),
        (10, 400),
    ]
    assert list(rows[0])[9:13] == ["requests", "error", "link_rate", "rate"]
    for row in rows:
        links = api.Emulation(payload_bytes=500, link_rate=row["link_rate"])
        alone = api.run(
            TRACE, engine="sim", policy="chase", packets=True, rate=row["rate"], emulation=links
        )
        assert row["response_seconds_p99"] == alone.response_seconds["p99"]
        assert (row["cost"], row["bits_per_second"]) == (alone.cost, alone.bits_per_second)


def test_the_figure_has_response_against_load_and_a_cross_where_a_policy_saturates():
    found = sweep(LONGER, policies="static,chase", rate=[4000, 10, 2000], **LINKS)
    assert {row["policy"]: row["rate"] for row in found.saturations} == {
        "static": None,
        "chase": 2000,
    }
    assert "chase saturates by 2,000 a second" in found.verdict
    assert "chase was cheapest but slower than another at 2 of them" in found.verdict
    axes = found.figure().axes[0]
    assert axes.get_xlabel().startswith("offered load")
    _, chase, cross = axes.lines
    means = {r["rate"]: 1e3 * r["response_seconds_mean"] for r in found.records() if r["swaps"]}
    assert dict(chase.get_xydata()) == pytest.approx(means)
    assert dict(cross.get_xydata()) == pytest.approx({2000: means[2000]})


def test_recorded_times_and_sizes_reach_each_run_and_an_edit_to_them_is_noticed(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(report, "sweep_charts", lambda sweep: {})
    load = {
        "engine": "sim",
        "emulation": api.Emulation(link_rate=5),
        "packets": True,
        "sizes": True,
    }
    durations = []
    for edit in ({}, {}, {"gap": 0.02}, {"size": 9000}):
        file = flows(tmp_path / "flows.csv", **edit)
        sweep(file, policies="chase", replay=[1, 2], out=tmp_path / "out", **load)
        with (tmp_path / "out/sweep.csv").open() as sheet:
            durations.append(float(list(csv.DictReader(sheet))[1]["duration_seconds"]))
        assert durations[-1] == api.run(file, policy="chase", replay=2, **load).duration_seconds
    assert len(set(durations)) == 3
    compared = api.compare(file, policies="chase", replay=2, **load)
    assert compared.policies["chase"].duration_seconds == durations[-1]


def test_by_default_only_policies_that_agents_run_are_timed():
    comparison = api.compare(list(TRACE)[:20], engine="sim", rate=10)
    assert set(comparison.policies) == set(AGENT_POLICIES)


@pytest.mark.parametrize("experiment", [api.compare, api.sweep])
@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"rate": 5}, "has no time.*sim"),
        ({"packets": True}, "has no time.*sim"),
        ({"emulation": api.Emulation(link_rate=1)}, "has no time.*sim"),
        ({"emulation": api.Emulation(0.001)}, "has no agents.*sim"),
        ({"engine": "sim", "rate": 5, "policies": "sift", "autonomous": True}, "is central"),
        ({"engine": "sim", "rate": 5, "replay": 1}, "drop one of them"),
        ({"engine": "sim", "rate": -1}, "`rate` is -1"),
        ({"engine": "sim", "replay": 1}, "no recorded times"),
    ],
)
def test_what_cannot_be_timed_is_refused(experiment, settings, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        experiment(TRACE, out=tmp_path / "out", **settings)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"engine": "model", "link_rate": [1, 2]}, "has no time.*sim"),
        ({"rate": [5, None]}, "`rate` is"),
        ({"ratio": True, "packets": True}, "drop `packets`"),
        ({"ratio": True, "autonomous": True}, "drop `autonomous`"),
        ({"workload": "adversary", "rate": 5}, "drop `rate`"),
    ],
)
def test_a_sweep_refuses_what_would_mean_nothing(settings, cause):
    with pytest.raises(InputError, match=cause):
        api.sweep(**{"engine": "sim", **settings})


@pytest.mark.slow
def test_the_commands_take_the_flags_and_their_reports_show_time(tmp_path):
    file = flows(tmp_path / "flows.csv")
    flags = (
        file,
        *["--engine", "sim", "--link-delay", "1", "--packets", "--sizes", "--policies", "chase"],
    )
    flags += "--time-column", "time_s", "--size-column", "bytes"
    compared = gread_json("compare", *flags, "--replay", 2, "--link-rate", 0.5, "--out", tmp_path)
    assert (tmp_path / "times.pdf").exists()
    assert compared["verdict"] in html.unescape((tmp_path / "report.html").read_text())
    swept = gread_json(
        "sweep", *flags, "--replay", "2,4", "--link-rate", "500kbit,1", "--out", tmp_path
    )
    assert swept["rows"][0]["duration_seconds"] == compared["policies"]["chase"]["duration_seconds"]
    assert (tmp_path / "response_by_replay.pdf").exists()


def test_a_small_sample_is_shown_with_what_to_do():
    load = {"engine": "sim", "packets": True, "emulation": api.Emulation(0.001)}
    demand = api.workload("zipf", nodes=8, requests=200)
    comparison = api.compare(demand, policies="adaptive", **load)
    swept = api.sweep(demand, policies="adaptive", executor=ThreadPoolExecutor(1), **load)
    seen = api.run(demand, policy="adaptive", **load).sampled_requests
    assert comparison.as_json()["policies"]["adaptive"]["sampled_requests"] == seen < 100
    assert swept.records()[0]["sampled_requests"] == seen
    for table, notes in ((comparison, comparison.notes), (swept, swept.caveats)):
        assert f"  {seen} (" in str(table)
        assert any("adaptive saw a sample" in note and "--steered" in note for note in notes)


def test_steered_policies_are_compared_and_swept():
    demand = api.workload("zipf", nodes=8, requests=100)
    load = {"engine": "sim", "rate": 100, "emulation": api.Emulation(0.001)}
    steered = api.compare(demand, steered=True, **load)
    assert {name: row.order for name, row in steered.policies.items()} == {
        name: row.order for name, row in api.compare(demand).policies.items()
    }
    assert not any("sample" in note for note in steered.notes)
    # A central policy steers by itself, and those beside it then carry packets too.
    mixed = api.sweep(demand, policies="chase,sift", executor=ThreadPoolExecutor(1), **load)
    assert [row["steered"] for row in mixed.records()] == [False, True]
    assert all(row["sampled_requests"] for row in mixed.records())
    assert "all, steered" in str(mixed)
