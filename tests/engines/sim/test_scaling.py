"""On `sim`, times are the emulated network's alone, at any scale."""

import csv
import math
import re
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gread import api
from gread.engines.sim.clock import Clock
from gread.policies import CentralPolicy
from support.commands import gread, gread_json

MODES = [{}, {"autonomous": True}, {"packets": True}, {"steered": True}]


def played(demand, slower, delay, jitter, mbits, swap, rate, **others):
    links = api.Emulation(delay * slower, jitter * slower, 1500, 0, mbits / slower, swap * slower)
    rows = []
    result = api.run(
        demand,
        engine="sim",
        emulation=links,
        rate=rate / slower,
        observers=[rows.extend],
        packet_observers=[rows.extend],
        **others,
    )
    return result, [(row.response_seconds or 0) / slower for row in rows]


@settings(max_examples=40)
@given(
    network=st.tuples(
        st.sampled_from([0, 1e-7, 3e-7, 1e-5]),
        st.sampled_from([0, 0, 1e-7]),
        st.sampled_from([0, 3000, 100_000]),
        st.sampled_from([0, 0, 1e-6]),
    ).filter(any),
    rate=st.sampled_from([1.5e5, 1e6, 1e7]),
    mode=st.sampled_from(MODES),
    policy=st.sampled_from(["static", "gread", "adaptive"]),
    seed=st.integers(0, 99),
)
def test_a_network_1000_times_slower_gives_1000_times_the_times(network, rate, mode, policy, seed):
    demand = api.workload("zipf", nodes=8, requests=60, seed=seed)
    (fast, fast_times), (slow, slow_times) = (
        played(demand, slower, *network, rate, policy=policy, seed=seed, **mode)
        for slower in (1, 1000)
    )
    assert slow_times == pytest.approx(fast_times, rel=1e-6, abs=1e-18)
    assert (slow.cost, slow.order) == (fast.cost, fast.order)
    assert slow.backlog_grew == fast.backlog_grew
    scaled = {name: 1000 * seconds for name, seconds in fast.response_seconds.items()}
    assert slow.response_seconds == pytest.approx(scaled, rel=1e-4, abs=0)


@pytest.mark.parametrize("steered", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_so_does_a_trace_with_its_recorded_times_and_sizes(steered, seed, tmp_path):
    random = Random(seed)
    times = sorted(random.sample(range(50_000), 40))
    rows = [[at, *random.sample(range(8), 2), random.randrange(9000)] for at in times]
    with (trace := tmp_path / "flows.csv").open("w") as file:
        csv.writer(file).writerows([["time_ns", "src", "dst", "bytes"], *rows])

    def result(slower):
        links = api.Emulation(1e-7 * slower, 0, 0, 0, 100_000 / slower, 1e-6 * slower)
        load = {"replay": 3 / slower, "packets": True, "sizes": True, "steered": steered}
        return api.run(trace, engine="sim", policy="chase", emulation=links, **load)

    fast, slow = result(1), result(1000)
    assert (slow.cost, slow.order) == (fast.cost, fast.order)
    scaled = {name: 1000 * seconds for name, seconds in fast.response_seconds.items()}
    assert slow.response_seconds == pytest.approx(scaled, rel=1e-4, abs=0)


@pytest.mark.parametrize("rate", [3, 3e3, 3e8])
def test_a_central_policy_is_told_the_time_as_finely_at_any_scale(rate):
    told = []

    class Timekeeper(CentralPolicy):
        def adjust(self, line, source, destination):
            told.append(line.now * rate)

    links = api.Emulation(1 / rate)
    api.run([(0, 1)] * 5, engine="sim", policy=Timekeeper, emulation=links, rate=rate)
    assert told == pytest.approx(range(5), rel=1e-8)


def test_idle_hops_on_fast_links_take_what_arithmetic_says(tmp_path):
    (trace := tmp_path / "far.csv").write_text("a,b\n" + "0,3\n" * 9)
    flags = ["--engine", "sim", "--order", "0,1,2,3", "--policy", "static", "--rate", 1000]
    flags += ["--steered"]  # So that no sample shares the links.
    flags += ["--link-delay", "100ns", "--link-rate", "100Gbit", "--payload-bytes", 1500]
    seconds = 3 * (100e-9 + 1513 * 8 / 100e9)  # The rest of a packet takes 13 bytes.
    result = gread_json("run", trace, *flags, "--out", tmp_path / "out")
    assert result["response_seconds"]["p50"] == pytest.approx(seconds, rel=0.005)
    with (tmp_path / "out/packets.csv").open() as file:
        *_, last = csv.DictReader(file)
    assert float(last["response_seconds"]) == pytest.approx(seconds, rel=1e-6, abs=0)
    assert re.search(r"p50 66\d ns", gread("run", trace, *flags).stdout)


@pytest.mark.parametrize("mbits", [1, 10_000, 1_000_000])
def test_the_percentiles_are_within_half_a_percent_at_any_scale(mbits):
    demand = api.workload("uniform", nodes=4, requests=200)
    result, times = played(demand, 1, 0, 0, mbits, 0, 100 * mbits, policy="static")
    for name, share in (("p50", 0.5), ("p90", 0.9), ("p99", 0.99)):
        exact = sorted(times)[math.ceil(share * len(times)) - 1]
        assert result.response_seconds[name] == pytest.approx(exact, rel=0.005, abs=0)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("faults", [None, "crash"])
def test_a_slow_network_takes_no_more_events_than_a_fast_one(mode, faults, monkeypatch):
    def events(slower):
        clocks = []
        monkeypatch.setattr(
            "gread.engines.sim.cluster.Clock",
            lambda step: clocks.append(Clock(step)) or clocks[0],
        )
        demand = api.workload("uniform", nodes=8, requests=20)
        played(demand, slower, 0, 0, 1, 0, 100, policy="chase", faults=faults or (), **mode)
        return next(clocks[0]._numbers)

    assert events(1000) < 1.5 * events(1)
