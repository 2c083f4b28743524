"""The cases. Each measures gread and its baseline back to back, and yields its figures."""

import statistics
import tempfile
import time
import timeit
from dataclasses import dataclass
from pathlib import Path

from grpc_health.v1.health_pb2 import HealthCheckRequest
from grpc_health.v1.health_pb2_grpc import HealthStub

from benchmarks.floor import measure_floor
from benchmarks.measuring import (
    PROCESSES,
    family,
    gread,
    python,
    run,
    run_watched,
    up,
    wall_seconds,
)
from gread import api
from gread.wire.address import Address
from gread.wire.endpoints import dial_blocking
from support.commands import GREAD

MIB = 1 << 20
STEADY = ("--workload", "line", "--nodes", 64, "--requests", 300_000)
LEARNING = ("--workload", "line", "--nodes", 256, "--requests", 2560)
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


@dataclass
class Figure:
    name: str
    measured: float
    baseline: float = 1
    at_least: float | None = None  # The target for the ratio of the two.
    at_most: float | None = None


def routing(trace):
    demand = [trace] if trace else ["--workload", "bursty", "--nodes", 100, "--requests", 48_690]
    result = run(*demand, "--policy", "static")
    floor = measure_floor(result["nodes"], PROCESSES, tokens=1024)
    rate = result["hops"] / result["seconds"]
    yield Figure("hops a second / floor, 1,024 tokens", rate, floor.hops_per_second, at_least=4)


def steady(_):
    result, floor = run(*STEADY), measure_floor(64, PROCESSES, tokens=1024)
    rate = result["requests"] / result["seconds"]
    yield Figure("requests a second / floor, 1,024 tokens", rate, floor.hops_per_second, at_least=1)


def learning(_):
    real, simulated = run(*LEARNING), run(*LEARNING, "--engine", "sim")
    floor = measure_floor(256, PROCESSES, tokens=1).hops_per_second
    rate, sim_rate = ((r["hops"] + r["swaps"]) / r["seconds"] for r in (real, simulated))
    yield Figure("hops and swaps a second / floor, 1 token", rate, floor, at_least=0.5)
    yield Figure("the same on sim / on grpc", sim_rate, rate, at_least=8)


def send(_):
    with up("--nodes", 64) as (_, address), api.Client(address) as client:
        check = HealthStub(dial_blocking(Address.parse(address, ""), api.Access())).Check
        sending = _median_microseconds(lambda: client.send("10", "11"))
        checking = _median_microseconds(lambda: check(HealthCheckRequest()))
    hop = 1e6 / measure_floor(64, PROCESSES, tokens=1).hops_per_second
    yield Figure("µs a Send / a floor hop", sending, hop, at_most=6)
    yield Figure("µs a bare health check / a floor hop", checking, hop)


def _median_microseconds(call):
    return 1e6 * statistics.median(timeit.repeat(call, number=1, repeat=2000))


def thousand(_):
    small = run("--nodes", 64, "--requests", 1)["startup_seconds"]
    large = run("--nodes", 1024, "--requests", 1)["startup_seconds"]
    with up("--nodes", 1024) as (cluster, _):
        time.sleep(2)
        processes = family(cluster)
        memory_bytes = sum(process.memory_info().rss for process in processes)
        for process in processes:
            process.cpu_percent()
        time.sleep(5)
        idle_percent = sum(process.cpu_percent() for process in processes)
    floor = measure_floor(1024, PROCESSES, tokens=1024)
    yield Figure("MiB / floor", memory_bytes / MIB, floor.memory_bytes / MIB, at_most=2)
    yield Figure("seconds to ready / 64 agents", large, small, at_most=12)
    yield Figure("idle, percent of a core", idle_percent)


def ledger(_):
    def rate(*flags):
        with up("--nodes", 64, *flags) as (_, address):
            result = gread("inject", "--to", address, *STEADY)
        return result["requests"] / result["seconds"]

    # Not in the usual temporary folder, which may be in memory.
    with tempfile.TemporaryDirectory(dir=".") as state:
        durable = rate("--state", state)
    yield Figure("requests a second with --state / without", durable, rate(), at_least=0.7)


def model(_):
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "trace.csv")
        for workload, nodes in (("line", 1000), ("uniform", 1000)):
            _write_csv(path, workload, nodes, 2_000_000)
            seconds = wall_seconds(*GREAD, "run", path, "--engine", "model")
            bare = wall_seconds(*python(BARE_LOOP, path))
            yield Figure(f"seconds for 2M of {workload} / a bare loop", seconds, bare, at_most=3)


def growth(_):
    with tempfile.TemporaryDirectory() as scratch:
        path, seconds, memory = Path(scratch, "trace.csv"), [], []
        for requests in (20_000_000, 2_000_000):
            _write_csv(path, "line", 1000, requests)
            began = time.perf_counter()
            memory.append(run_watched(path, "--engine", "model")[1] / MIB)
            seconds.append(time.perf_counter() - began)
    yield Figure("seconds for 20M requests / for 2M", *seconds, at_most=11)
    yield Figure("MiB for 20M requests / for 2M", *memory, at_most=1.1)


def long_line(_):
    flags = ("--nodes", 100_000, "--requests", 1_500_000, "--engine", "model")
    yield Figure("seconds to learn 100,000 nodes", wall_seconds(*GREAD, "run", *flags), at_most=60)


def start(_):
    yield Figure("seconds for --help", wall_seconds(*GREAD, "--help"), at_most=0.3)


def _write_csv(path, workload, nodes, requests):
    with path.open("w") as file:
        file.write("src,dst\n")
        trace = api.workload(workload, nodes=nodes, requests=requests)
        file.writelines(f"{source},{destination}\n" for source, destination in trace)


def whole_line(_):
    result, memory_bytes = run_watched("--nodes", 1024, "--requests", 12_000)
    yield Figure("seconds for 1,024 agents to learn a line", result["seconds"])
    yield Figure("their hops and swaps", result["hops"] + result["swaps"])
    yield Figure("their MiB", memory_bytes / MIB)


def many_processes(_):
    result, memory_bytes = run_watched("--nodes", 128, "--processes", 128)
    yield Figure("seconds for 128 processes to start", result["startup_seconds"])
    yield Figure("seconds for them to learn a line", result["seconds"])
    yield Figure("their MiB", memory_bytes / MIB)


USUAL = [routing, steady, learning, send, thousand, ledger, model, growth, long_line, start]
ON_REQUEST = [whole_line, many_processes]
