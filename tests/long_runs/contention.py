"""Print what concurrency does to cost, time and link messages, as a Markdown table.

Every link takes 1 ms. On `sim` the time is virtual, so the table is the same on every machine.
Each autonomous run is replayed on the model, in the order that it reported.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

from gread import api, limits
from gread.binding.rules import Rules
from gread.engines import Setup, open_engine
from gread.model.outcome import Totals


def measure(engine, trace, policy, **settings):
    setup = Setup(Rules(policy), api.Emulation(link_delay_seconds=0.001), **settings)
    with open_engine(engine, trace.nodes, setup) as line:
        now = (lambda: line.cluster.clock.now) if engine == "sim" else time.perf_counter
        began = now()
        outcomes = [outcome for batch in line.serve(trace.batches()) for outcome in batch]
        seconds, order = now() - began, line.order()
        messages = sum(line.traffic().link_messages.values())
    totals = Totals()
    totals.add(outcomes)
    served = replace(trace, batches=lambda: iter([[(o.source, o.destination) for o in outcomes]]))
    replay = api.run(served, engine="model", policy=policy)
    assert (replay.hops, replay.swaps, replay.order) == (totals.hops, totals.swaps, order)
    return totals.hops + totals.swaps, seconds, messages


def main(traces, engine, limit, in_flight):
    demands = {"`gread`, a line of 64": (api.workload("line", nodes=64), "gread")}
    for path in traces:
        demands[f"`adaptive`, {path.stem}"] = (api.read_trace(path, limit=limit), "adaptive")
    print(f"| In flight | {' | '.join(demands)} |\n|--:|{'---|' * len(demands)}")
    ordered = [measure(engine, *demand) for demand in demands.values()]
    cells = [f"{cost:,} · {seconds:.1f} s · {messages:,}" for cost, seconds, messages in ordered]
    print(f"| ordered | {' | '.join(cells)} |", flush=True)
    for most in in_flight:
        cells = []
        for demand, baseline in zip(demands.values(), ordered, strict=True):
            figures = measure(engine, *demand, autonomous=True, in_flight=most)
            cells.append(" · ".join(f"{a / b:.2f}" for a, b in zip(figures, baseline, strict=True)))
        name = f"**{most}**" if most == limits.AUTONOMOUS_IN_FLIGHT else most
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("traces", nargs="*", type=Path)
    parser.add_argument("--engine", default="sim", choices=["sim", "grpc"])
    parser.add_argument("--limit", type=int, default=3000, help="requests of each trace")
    parser.add_argument("--in-flight", type=int, nargs="+", default=[1, 4, 16, 64, 512])
    main(**vars(parser.parse_args()))
