"""Run the checkout beside the release, and print medians and ratios. Use a quiet machine."""

import argparse
import os
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.bench import Bench, SkippedError
from benchmarks.cases import LARGE, OTHERS, RACES
from benchmarks.hosts import HOSTS

RELEASE = "874b1a7"
CASES = {case.__name__: case for case in RACES + HOSTS + OTHERS + LARGE}
ROW = "{:<16}{:<54}{:>10}{:>10}{:>7}  {}"


def number(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def cells(figures, judge):
    """Of one figure's rounds. The ratio is the median of the rounds' own ratios."""
    first, judged = figures[0], median(figure.measured for figure in figures)
    measured, baseline, ratio, target = number(judged), "", "", ""
    if first.baseline is not None:
        judged = median(figure.measured / figure.baseline for figure in figures)
        baseline, ratio = number(median(figure.baseline for figure in figures)), number(judged)
    if judge and first.at_least:
        target = f">= {first.at_least} {'met' if judged >= first.at_least else 'MISSED'}"
    if judge and first.at_most:
        target = f"<= {first.at_most} {'met' if judged <= first.at_most else 'MISSED'}"
    if judge and first.at_least and first.at_most:
        is_met = first.at_least <= judged <= first.at_most
        target = f"{first.at_least} to {first.at_most} {'met' if is_met else 'MISSED'}"
    return first.name, measured, baseline, ratio, target


def parse():
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    add = parser.add_argument
    add("cases", nargs="*", metavar="CASE", help=f"{', '.join(CASES)}; by default up to many_hosts")
    add("--rounds", type=int, default=3, help="3 by default; from million on, a case runs once")
    add("--traces", type=Path, default=os.environ.get("TRACES"), help="a folder; or set TRACES")
    add("--against", default=RELEASE, metavar="COMMIT", help=f"{RELEASE} by default")
    add("--scale", type=float, default=1, help="shrink the cases to try them; judges no target")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - CASES.keys():
        parser.error(f"no case is named {unknown.pop()}; choose from {', '.join(CASES)}")
    if arguments.rounds < 1:
        parser.error("--rounds must be 1 or more")
    return arguments


def main():
    arguments = parse()
    print(ROW.format("case", "figure", "measured", "baseline", "ratio", "target"), flush=True)
    with TemporaryDirectory() as scratch:
        bench = Bench(arguments.against, arguments.traces, arguments.scale, Path(scratch))
        for case in [CASES[name] for name in arguments.cases] or RACES + HOSTS:
            rounds = []
            try:
                for bench.round in range(1 if case in LARGE else arguments.rounds):
                    rounds.append(list(case(bench)))
            except SkippedError as remedy:
                print(f"{case.__name__:<16}skipped: {remedy}", flush=True)
            for figures in zip(*rounds, strict=True):
                print(ROW.format(case.__name__, *cells(figures, bench.scale == 1)), flush=True)


if __name__ == "__main__":
    main()
