"""Find the best fixed order of each graph in a folder, and hold it against the best known.

A graph is a CSV file with a row for each edge. Those of Jordi Petit's test suite for minimum
linear arrangement are known by their names, and so are some of QAPLIB's grids, with a row for each
unit of flow. Names and starting order are shuffled first.
"""

import argparse
import time
from pathlib import Path
from random import Random
from statistics import geometric_mean

from gread import api
from gread.compare.fixed_order import find_fixed_order
from gread.engines.shapes import shape_of
from gread.traces import as_trace

BEST_KNOWN = {
    "gd95c": 506,
    "gd96b": 1416,
    "randomA1": 866_968,
    "bintree10": 3696,
    "mesh33x33": 31_729,
    "3elt": 357_329,
}
# Half of QAPLIB's figures, which count each pair twice.
ON_GRIDS = {"nug12": 289, "nug30": 3062, "sko42": 7906, "sko100a": 76_001}
BEST_KNOWN |= ON_GRIDS
MOST_MEAN_AND_WORST = {"line": (1.06, 1.15), "grid": (1.01, 1.03)}


def arrange(path, topology, random):
    trace = api.read_trace(path)
    nodes = list(trace.nodes)
    renamed = dict(zip(nodes, random.sample(nodes, len(nodes)), strict=True))
    edges = [(renamed[a], renamed[b]) for a, b in trace]
    start = random.sample(nodes, len(nodes))
    order = find_fixed_order(as_trace(edges), start, shape_of(topology)).order
    static = api.run(edges, engine="model", policy="static", topology=topology, order=order)
    return len(nodes), static.hops


def main(folder, topology, seed):
    ratios = []
    for path in sorted(folder.glob("*.csv")):
        started = time.process_time()
        nodes, hops = arrange(path, topology, Random(seed))
        row = f"{path.stem:12}{nodes:7,} nodes{hops:12,} hops{time.process_time() - started:6.1f} s"
        if path.stem in BEST_KNOWN:
            ratios.append(hops / BEST_KNOWN[path.stem])
            row += f"  {ratios[-1]:.4f} of the best known"
        print(row, flush=True)
    if not ratios:
        raise SystemExit(f"{folder} has no CSV file named for any of {', '.join(BEST_KNOWN)}")
    print(f"geometric mean {geometric_mean(ratios):.3f}, worst {max(ratios):.3f}")
    most_mean, most_worst = MOST_MEAN_AND_WORST[topology]
    if geometric_mean(ratios) > most_mean or max(ratios) > most_worst:
        raise SystemExit(f"the mean should be at most {most_mean}, and the worst {most_worst}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--topology", choices=MOST_MEAN_AND_WORST, default="line")
    parser.add_argument("--seed", type=int, default=0)
    main(**vars(parser.parse_args()))
