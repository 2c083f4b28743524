"""What a case has to work with, and what it yields."""

import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from benchmarks.measuring import CHECKOUT, Side


@dataclass
class Figure:
    name: str
    measured: float
    baseline: float | None = None
    # The target for the ratio of the two, or for the figure itself if it has no baseline.
    at_least: float | None = None
    at_most: float | None = None


class SkippedError(Exception):
    pass


@dataclass
class Bench:
    against: str
    traces: Path | None
    scale: float
    scratch: Path
    round: int = 0

    @cached_property
    def checkout(self):
        return Side(CHECKOUT)

    @cached_property
    def release(self):
        return Side.at(self.against)

    def size(self, full):
        return max(4, round(full * self.scale))

    def trace(self, name, requests):
        """The arguments that serve a public trace of so many requests."""
        if self.traces is None or not (self.traces / name).exists():
            raise SkippedError(f"give --traces a folder that has {name}")
        return self.traces / name, "--limit", self.size(requests)

    def csv(self, pairs):
        path = self.scratch / "trace.csv"
        with path.open("w") as file:
            file.write("src,dst\n")
            file.writelines(f"{source},{destination}\n" for source, destination in pairs)
        return path

    def in_turns(self, *entrants):
        """A `gread run` of each side and its arguments. They take turns, so that drift cancels."""
        step = -1 if self.round % 2 else 1
        return [side.gread("run", *arguments) for side, arguments in entrants[::step]][::step]

    def race(self, *arguments, at_least, links=""):
        """The same run on the checkout and on the release."""
        arguments += ("--links", links) if links else ()
        ours, theirs = self.in_turns((self.checkout, arguments), (self.release, arguments))
        keys = ("requests", "hops", "swaps", "order")
        if differing := [key for key in keys if ours.result[key] != theirs.result[key]]:
            sys.exit(
                f"MISMATCH: the checkout and {self.against} differ in {', '.join(differing)} "
                f"on `gread run {' '.join(map(str, arguments))}`"
            )
        if links:
            yield Figure(f"with --links {links} / the release", ours.rate, theirs.rate, at_least)
            return
        yield Figure("requests a second / the release", ours.rate, theirs.rate, at_least=at_least)
        rates = (run.result["requests"] / run.seconds for run in (ours, theirs))
        yield Figure("the same, with reading and start-up", *rates)

    def race_on_both_links(self, *arguments, at_least):
        yield from self.race(*arguments, at_least=at_least)
        yield from self.race(*arguments, at_least=at_least, links="tcp")
