"""The cases for response times and packets."""

from benchmarks.bench import Figure
from gread import api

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
ON_SIM = ("--engine", "sim")


def _mean_ms(run):
    return 1000 * run.result["response_seconds"]["mean"]


def packets(bench):
    """The line starts in the order that GREAD learns, so that a packet takes one hop."""
    demand = ("--workload", "line", "--nodes", 64, "--requests", bench.size(300_000))
    learned = api.run(api.workload("line", nodes=64), engine="model").order
    (order := bench.scratch / "order.txt").write_text("\n".join(learned))
    ours = bench.checkout.gread("run", *demand, "--packets", "--order", order)
    theirs = bench.release.gread("run", *demand)
    yield Figure("empty packets a second / the release's steady", ours.rate, theirs.rate, 1)


def responses(bench):
    """In virtual time, so the figures are the same on any machine."""
    for name, file in TRACES.items():
        for load, flags in LOADS.items():
            run = ("run", *bench.trace(file, 10_000), *ON_SIM, "--link-delay", 1, "--packets")
            means = [
                _mean_ms(bench.checkout.gread(*run, *flags, "--policy", policy))
                for policy in ("adaptive", "static")
            ]
            yield Figure(f"ms / static's: {name}, {load}", *means, at_most=1.15)


def backlog(bench):
    def mib(rows, *flags):
        demand = ("--workload", "line", "--nodes", 16, "--requests", bench.size(rows))
        load = ("--packets", "--rate", 5000, "--payload-bytes", 1500, "--link-delay", 1)
        return bench.checkout.gread("run", *demand, *load, *flags, watch_memory=True).peak_mib

    for engine, flags in (("sim", ON_SIM), ("TCP links", ("--links", "tcp"))):
        long, short = mib(200_000, *flags), mib(20_000, *flags)
        yield Figure(f"MiB for 200k packets / for 20k, on {engine}", long, short, at_most=1.1)


def agreement(bench):
    """How much longer real sockets take than the simulator, and whether they say that they lag."""
    demand = (*bench.trace(TRACES["hospital"], 1000), "--policy", "adaptive", "--packets")
    for delay in (1, 5):
        run = ("run", *demand, "--rate", 100, "--link-delay", delay)
        simulated = _mean_ms(bench.checkout.gread(*run, *ON_SIM))
        for links in ("grpc", "tcp"):
            real = bench.checkout.gread(*run, "--links", links)
            yield Figure(f"ms on {links} links of {delay} ms / on sim", _mean_ms(real), simulated)
            yield Figure("1 if it kept the pace", float(real.result["kept_pace"]))
