"""Run each case beside its baseline, and print medians and ratios. Use a quiet machine."""

import argparse
from statistics import median

from benchmarks.cases import ON_REQUEST, USUAL


def number(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def row(case, figures):
    first = figures[0]
    ratio = median(figure.measured / figure.baseline for figure in figures)
    cells = [number(median(figure.measured for figure in figures)), "", ""]
    if first.baseline != 1:
        cells[1:] = [number(median(figure.baseline for figure in figures)), number(ratio)]
    target = ""
    if first.at_least:
        target = f">= {first.at_least} {'met' if ratio >= first.at_least else 'MISSED'}"
    if first.at_most:
        target = f"<= {first.at_most} {'met' if ratio <= first.at_most else 'MISSED'}"
    return columns(case, first.name, *cells, target)


def columns(case, figure, measured, baseline, ratio, target):
    return f"{case:<15}{figure:<44}{measured:>10}{baseline:>10}{ratio:>7}  {target}"


def main():
    cases = {case.__name__: case for case in USUAL + ON_REQUEST}
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(cases))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--trace", help="for routing, in place of the bursty workload")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - cases.keys():
        parser.error(f"no case is named {unknown.pop()}; choose from {', '.join(cases)}")

    print(columns("case", "figure", "measured", "baseline", "ratio", "target"))
    for case in [cases[name] for name in arguments.cases] or USUAL:
        repeats = [list(case(arguments.trace)) for _ in range(arguments.repeats)]
        for figures in zip(*repeats, strict=True):
            print(row(case.__name__, figures), flush=True)


if __name__ == "__main__":
    main()
