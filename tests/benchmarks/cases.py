"""The cases. Each yields its figures for one round."""

import random
import sys
from itertools import pairwise
from tempfile import TemporaryDirectory

from benchmarks.bench import Figure
from benchmarks.measuring import CHECKOUT, wall_seconds
from benchmarks.reading import reading
from benchmarks.times import (
    agreement,
    backlog,
    congested_sim,
    injected,
    packets,
    responses,
    setting,
    steered_pace,
    swap_time,
)
from gread import api
from support.commands import GREAD

HOSPITAL = ("sociopatterns_hospital.dat", 32_424)
PFABRIC = ("pfabric_100.csv", 48_690)
ON_MODEL = ("--engine", "model")
OVER_TCP = ("--links", "tcp")
BARE_LOOP = """
import sys
def main(total=0):
    with open(sys.argv[1]) as file:
        next(file)
        for line in file:
            source, destination = line.split(",")
            total += abs(int(source) - int(destination))
main()
"""


def _line(nodes, requests):
    return "--workload", "line", "--nodes", nodes, "--requests", requests


# Beside the release.


def learning(bench):
    return bench.race_on_both_links(*_line(bench.size(256), bench.size(2560)), at_least=0.9)


def hospital(bench):
    return bench.race_on_both_links(*bench.trace(*HOSPITAL), "--policy", "adaptive", at_least=0.9)


def routing(bench):
    return bench.race_on_both_links(*bench.trace(*PFABRIC), "--policy", "static", at_least=0.9)


def steady(bench):
    return bench.race_on_both_links(*_line(64, bench.size(300_000)), at_least=0.9)


def pfabric_model(bench):
    return bench.race(*bench.trace(*PFABRIC), "--policy", "adaptive", *ON_MODEL, at_least=0.9)


def steady_model(bench):
    return bench.race(*_line(1000, bench.size(1_000_000)), *ON_MODEL, at_least=0.9)


def hospital_sim(bench):
    trace = bench.trace(*HOSPITAL)
    return bench.race(*trace, "--policy", "adaptive", "--engine", "sim", at_least=0.9)


def disjoint(bench):
    trace = bench.csv((f"a{pair}", f"b{pair}") for pair in range(bench.size(40_000)))
    return bench.race(trace, *ON_MODEL, at_least=0.9)


# Beside baselines of their own.


def ledger(bench):
    def rate(*flags):
        with bench.checkout.up("--nodes", 64, *flags) as address:
            run = bench.checkout.gread("inject", "--to", address, *_line(64, bench.size(300_000)))
        return run.result["requests"] / run.result["seconds"]

    # Not in the usual temporary folder, which may be in memory.
    with TemporaryDirectory(dir=CHECKOUT) as state:
        durable = rate("--state", state)
    yield Figure("requests a second with --state / without", durable, rate(), at_least=0.7)


def model(bench):
    for workload in ("line", "uniform"):
        trace = bench.csv(api.workload(workload, nodes=1000, requests=bench.size(2_000_000)))
        seconds = bench.checkout.gread("run", trace, *ON_MODEL).seconds
        bare = wall_seconds(sys.executable, "-c", BARE_LOOP, trace)
        yield Figure(f"seconds for 2M of {workload} / a bare loop", seconds, bare, at_most=3)


def growth(bench):
    def run(requests):
        trace = bench.csv(api.workload("line", nodes=1000, requests=bench.size(requests)))
        return bench.checkout.gread("run", trace, *ON_MODEL, watch_memory=True)

    long, short = run(20_000_000), run(2_000_000)
    yield Figure("seconds for 20M requests / for 2M", long.seconds, short.seconds, at_most=11)
    yield Figure("MiB for 20M requests / for 2M", long.peak_mib, short.peak_mib, at_most=1.1)


def grid(bench):
    def rate(*flags):
        result = bench.checkout.gread("run", trace, *ON_MODEL, "--policy", "static", *flags).result
        return result["requests"] / result["seconds"]

    for workload, nodes in (("zipf", 100), ("uniform", 10_000)):
        trace = bench.csv(api.workload(workload, nodes=nodes, requests=bench.size(1_000_000)))
        name = f"requests a second of {workload}, grid / line"
        yield Figure(name, rate("--topology", "grid"), rate(), at_least=0.5)


def start(_):
    yield Figure("seconds for --help", wall_seconds(*GREAD, "--help"), at_most=0.3)


# Large, and run once.


def million(bench):
    """Each edge of a hidden line comes once, so every request is a merge."""
    chance, nodes = random.Random(0), bench.size(1_000_000)
    line = list(map(str, chance.sample(range(nodes), nodes)))
    trace = bench.csv(chance.sample(list(pairwise(line)), nodes - 1))
    run = bench.checkout.gread("run", trace, *ON_MODEL, watch_memory=True)
    if run.result["order"] not in (line, line[::-1]):
        sys.exit("MISMATCH: the model did not learn the hidden line")
    yield Figure(f"seconds to learn {nodes:,} nodes on model", run.seconds)
    yield Figure("its MiB", run.peak_mib)


def whole_line(bench):
    nodes = bench.size(1024)
    demand = _line(nodes, bench.size(12_000))
    run = bench.checkout.gread("run", *demand, *OVER_TCP, watch_memory=True)
    yield Figure(f"seconds for {nodes:,} agents to learn a line", run.seconds, at_most=80)
    yield Figure("hops a request at the end", run.result["hops_per_request_at_end"], at_most=1)
    yield Figure("their hops and swaps", run.result["hops"] + run.result["swaps"])
    yield Figure("their MiB", run.peak_mib)


def ten_thousand(bench):
    return _many_agents(bench, bench.size(10_000))


def most_agents(bench):
    return _many_agents(bench, bench.size(16_384))


def _many_agents(bench, nodes):
    sources = [(nodes - 3) * request // 100 for request in range(100)]
    trace = bench.csv((source, source + 3) for source in sources)
    run = bench.checkout.gread("run", trace, "--nodes", nodes, *OVER_TCP, watch_memory=True)
    yield Figure(f"seconds for {nodes:,} agents to start", run.result["startup_seconds"])
    yield Figure("seconds for 100 requests between near nodes", run.result["seconds"])
    yield Figure("MiB an agent, all processes counted", run.peak_mib / nodes, at_most=0.35)


def many_processes(bench):
    nodes = bench.size(128)
    run = bench.checkout.gread("run", "--nodes", nodes, "--processes", nodes, watch_memory=True)
    yield Figure(f"seconds for {nodes} processes to start", run.result["startup_seconds"])
    yield Figure("seconds for them to learn a line", run.result["seconds"])
    yield Figure("their MiB", run.peak_mib)


RACES = [
    reading,
    learning,
    hospital,
    routing,
    steady,
    pfabric_model,
    steady_model,
    hospital_sim,
    congested_sim,
    disjoint,
    packets,
    injected,
    setting,
]
OTHERS = [ledger, model, growth, grid, start, steered_pace]
LARGE = [
    million,
    whole_line,
    ten_thousand,
    most_agents,
    many_processes,
    responses,
    swap_time,
    backlog,
    agreement,
]
