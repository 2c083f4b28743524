"""The cases for response times and packets."""

import time
from statistics import fmean, geometric_mean, median

from benchmarks.bench import Figure
from gread import api
from support import ns_line

TRACES = {
    "hospital": "sociopatterns_hospital.dat",
    "projector": "projector_128_sampled.txt",
    "pfabric": "pfabric_100.csv",
    "facebook": "facebook_100.csv",
}
LOADS = {
    "100 a second": ("--rate", 100),
    "1,000 a second": ("--rate", 1000),
    "150 on 1 Mbit/s": ("--rate", 150, "--link-rate", 1, "--payload-bytes", 1500),
}
MODES = {"distributed": ("--packets", 1.15), "steered": ("--steered", 1)}  # With the worst allowed.
ON_SIM = ("--engine", "sim")
OVER_TCP = ("--links", "tcp")
SLOW_POLICY = """
import time
from gread.policies import Gread
class Slow(Gread):
    def decide(self, meeting):
        time.sleep(0.002)  # A tenth of the traffic's pace.
        return super().decide(meeting)
"""


def _mean_ms(run):
    return 1000 * run.result["response_seconds"]["mean"]


def packets(bench):
    """The line starts in the order that GREAD learns, so that a packet takes one hop."""
    demand = ("--workload", "line", "--nodes", 64, "--requests", bench.size(300_000))
    learned = api.run(api.workload("line", nodes=64), engine="model").order
    (order := bench.scratch / "order.txt").write_text("\n".join(learned))
    run = (*demand, "--packets", "--order", order)
    ours, theirs, steered = bench.in_turns(
        (bench.checkout, run), (bench.release, run), (bench.checkout, (*run, "--steered"))
    )
    yield Figure("empty packets a second / the release", ours.rate, theirs.rate, at_least=0.9)
    yield Figure("with --steered / without", steered.rate, ours.rate, at_least=0.6)


def injected(bench):
    """Over gRPC, into a line that has been learned."""
    demand = ("--workload", "line", "--requests", bench.size(200_000))
    with bench.checkout.up("--nodes", 64) as address:
        inject = ("inject", "--to", address, *demand)
        bench.checkout.gread(*inject[:-1], 5000)
        requests, packets = (
            bench.checkout.gread(*inject),
            bench.checkout.gread(*inject, "--packets"),
        )
    yield Figure("empty packets a second / requests", packets.rate, requests.rate, at_least=1)


def setting(bench):
    """The whole call counts as the pause. A cut link is the fault that heals soonest."""
    pauses = []
    up = bench.checkout.up("--nodes", 64, "--workload", "line")
    with up as address, api.Client(address) as client:
        for policy in ("adaptive", "gread", "static", "chase", "gread"):
            began = time.perf_counter()
            client.set(policy=policy)
            pauses.append(time.perf_counter() - began)
            time.sleep(0.5)
    cuts = bench.checkout.gread("run", "--nodes", 64, "--faults", "cut:5").result
    recovery = median(cuts["recovery_seconds"])
    yield Figure("ms for a set / a recovery", 1000 * median(pauses), 1000 * recovery, at_most=1)


def responses(bench):
    """In virtual time, so the figures are the same on any machine."""
    ratios = {mode: [] for mode in MODES}
    for name, file in TRACES.items():
        for load, flags in LOADS.items():
            run = ("run", *bench.trace(file, 10_000), *ON_SIM, "--link-delay", 1, *flags)
            static = _mean_ms(bench.checkout.gread(*run, "--packets", "--policy", "static"))
            for mode, (flag, at_most) in MODES.items():
                mean = _mean_ms(bench.checkout.gread(*run, flag, "--policy", "adaptive"))
                ratios[mode].append(mean / static)
                yield Figure(f"ms / static: {name}, {load}, {mode}", mean, static, at_most=at_most)
    yield Figure("their geometric mean, distributed", geometric_mean(ratios["distributed"]))
    yield Figure("their geometric mean, steered", geometric_mean(ratios["steered"]), at_most=0.3)


def congested_sim(bench):
    """A line that never moves, offered nearly all that it carries."""
    file, _, rows = demand = bench.trace(TRACES["pfabric"], 10_000)
    run = (*demand, *ON_SIM, "--policy", "static", "--packets", "--link-delay", 1)
    run += LOADS["150 on 1 Mbit/s"]
    ours, release = bench.in_turns((bench.checkout, run), (bench.release, run))
    hops, slots = ours.result["hops"], {name: at for at, name in enumerate(ours.result["order"])}
    pairs = [pair for batch in api.read_trace(file, limit=rows).batches() for pair in batch]
    packets = [(row / 150, slots[a], slots[b], 1517) for row, (a, b) in enumerate(pairs)]
    began = time.perf_counter()
    theirs = ns_line.response_seconds(packets, len(slots), api.Emulation(0.001, link_rate=1))
    their_speed = hops / (time.perf_counter() - began)
    speed, release_speed = (hops / run.result["seconds"] for run in (ours, release))
    yield Figure("hops of packets a second / the release", speed, release_speed, at_least=1.5)
    yield Figure("the same / ns.py", speed, their_speed)
    means = _mean_ms(ours), 1000 * fmean(theirs)
    yield Figure("mean ms / ns.py's", *means, at_least=0.99, at_most=1.01)


def swap_time(bench):
    """When adjusting stops paying, in virtual time."""
    demand = bench.trace(TRACES["hospital"], 10_000)
    run = ("run", *demand, *ON_SIM, "--link-delay", 1, "--rate", 1000)
    static = _mean_ms(bench.checkout.gread(*run, "--packets", "--policy", "static"))
    for swap_ms in (0.01, 1, 3, 10, 30):
        for name, flags in (
            ("distributed", ("--packets",)),
            ("steered", ("--steered",)),
            ("steered, at a cost of 16", ("--steered", "--swap-cost", 16)),
        ):
            mean = _mean_ms(
                bench.checkout.gread(*run, *flags, "--policy", "adaptive", "--swap-time", swap_ms)
            )
            yield Figure(f"ms / static: swaps of {swap_ms} ms, {name}", mean, static)


def backlog(bench):
    def mib(rows, *flags):
        demand = ("--workload", "line", "--nodes", 16, "--requests", bench.size(rows))
        load = ("--packets", "--rate", 5000, "--payload-bytes", 1500, "--link-delay", 1)
        return bench.checkout.gread("run", *demand, *load, *flags, watch_memory=True).peak_mib

    (slow := bench.scratch / "slow.py").write_text(SLOW_POLICY)
    for engine, flags in (
        ("sim", ON_SIM),
        ("TCP", OVER_TCP),
        ("sim, steered", (*ON_SIM, "--steered")),
        ("TCP, steered", (*OVER_TCP, "--steered")),
        ("TCP, a slow policy", (*OVER_TCP, "--steered", "--policy", f"{slow}:Slow")),
    ):
        long, short = mib(200_000, *flags), mib(20_000, *flags)
        yield Figure(f"MiB for 200k packets / 20k: {engine}", long, short, at_most=1.1)


def agreement(bench):
    """How much longer real sockets take than the simulator, and how much they say it is."""
    demand = (*bench.trace(TRACES["hospital"], 1000), "--policy", "adaptive", "--packets")
    for delay in (1, 5):
        run = ("run", *demand, "--rate", 100, "--link-delay", delay)
        simulated = _mean_ms(bench.checkout.gread(*run, *ON_SIM))
        for links in ("grpc", "tcp"):
            real = bench.checkout.gread(*run, "--links", links)
            yield Figure(f"ms on {links} links of {delay} ms / on sim", _mean_ms(real), simulated)
            added_ms = 1000 * real.result["added_seconds"]
            yield Figure("ms that it says it added / the gap", added_ms, _mean_ms(real) - simulated)


def steered_pace(bench):
    demand = (*bench.trace(TRACES["hospital"], 10_000), "--policy", "adaptive", "--steered")
    run = ("run", *demand, "--rate", 1000, "--link-delay", 5)
    simulated, real = bench.checkout.gread(*run, *ON_SIM), bench.checkout.gread(*run, *OVER_TCP)
    means = _mean_ms(real), _mean_ms(simulated)
    yield Figure("ms on TCP links / on sim", *means, at_least=0.75, at_most=1.25)
    yield Figure("1 if it kept the pace", float(real.result["kept_pace"]), at_least=1)
