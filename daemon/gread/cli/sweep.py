"""`gread sweep`."""

import math
import sys
import time
from collections.abc import Callable, Iterator, Sized
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Annotated, Any

from typer import Option

from gread.cli.compare import OptionValues, PolicyLabels, Seeds, labels_from, policies_from
from gread.cli.config import ConfigFile
from gread.cli.demand import DemandOptions
from gread.cli.groups import Arguments, Flags
from gread.cli.options import EngineName, Json, Out, Seed, key_values, option
from gread.cli.terminal import command_line, note, print_json, progress, show_log
from gread.cli.topology import TopologyNames, shape_with_notes
from gread.emulation import Emulation
from gread.engines import Setup
from gread.engines.load import Load
from gread.engines.shapes import shapes_of
from gread.errors import GreadError, InputError
from gread.hosts.settings import HostSettings
from gread.settings.declaring import settings_of
from gread.wording import counted, visible

_PROGRESS_LINE_SECONDS = 5

Workloads = Annotated[
    list[str] | None,
    option(
        "Demand",
        "A,B",
        "Any of those that `gread generate --help` lists, and line by default; "
        "or adversary, which plays against each policy.",
    ),
]
Ratio = Annotated[
    bool,
    Option(
        "--ratio", help="Add each run's offline cost, and plot the ratio to it against the nodes."
    ),
]
Rates = Annotated[
    list[str] | None, option("Load", "R,S", "The offered loads: so many rows are due each second.")
]
ReplaySpeeds = Annotated[
    list[str] | None,
    option("Load", "A,B", "Rows are due at their recorded times, at each of these speeds."),
]
LinkRates = Annotated[
    list[str] | None,
    option("Network", "A,B", "The Mbit/s that a link carries each way; or 500kbit, 1Gbit."),
]
NodeCounts = Annotated[
    list[str] | None,
    option("Demand", "N,M", "The sizes of the line. For each N, the nodes are 0 to N-1."),
]
SwapCosts = Annotated[
    list[str] | None, option("Policy", "A,B", "What one swap costs, in hops. 1 by default.")
]
Policies = Annotated[
    list[str] | None,
    option("Policy", "A,B", "The policies; yours as file.py:Name. By default, the built-in ones."),
]
WorkerCount = Annotated[
    int | None,
    Option(metavar="K", help="Runs at a time. By default, one for each core.", show_default=False),
]


@dataclass(kw_only=True)
class SweptDemandOptions(DemandOptions):
    workload: Workloads = None  # type: ignore[assignment]
    nodes: NodeCounts = None  # type: ignore[assignment]

    def arguments(self, seed: int, *, times: bool, sizes: bool) -> dict[str, Any]:
        """The demand as `api.sweep` takes it."""
        if programs := self.programs:
            return {"demand": programs}
        if self.trace is not None:
            trace = replace(self, nodes=None).load(seed, times=times, sizes=sizes)
            return {"demand": trace.with_seed}
        self.refuse_reading_flags()
        workloads = self.workload and ",".join(self.workload)
        return {"workload": workloads, "requests": self.requests, **self.parameters()}


def option_values(pairs: list[str] | None) -> dict[str, Any]:
    """Every value that `--policy-option` gave to each key."""
    from gread.compare.policies import Repeated

    options: dict[str, Repeated] = {}
    for pair in pairs or ():
        [(key, value)] = key_values("--policy-option", [pair]).items()
        options.setdefault(key, Repeated()).append(value)
    return options


def sweep(
    demand: SweptDemandOptions,
    network: Annotated[Arguments, Flags(Setup, without=["rules", "topology", "link_rate"])],
    load: Annotated[Arguments, Flags(Load, without=["rate", "replay"])],
    hosts: Annotated[Arguments, Flags(HostSettings, without=["hosts"])],
    policies: Policies = None,
    policy_option: OptionValues = None,
    label: PolicyLabels = None,
    swap_cost: SwapCosts = None,
    topology: TopologyNames = None,
    rate: Rates = None,
    replay: ReplaySpeeds = None,
    link_rate: LinkRates = None,
    ratio: Ratio = False,
    seed: Seed = 0,
    seeds: Seeds = 1,
    engine: EngineName = "model",
    workers: WorkerCount = None,
    config: ConfigFile = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Run every combination of workloads, topologies, sizes, loads, policies and seeds."""
    from gread import api

    show_log()
    result = api.sweep(
        nodes=_numbers("--nodes", demand.nodes, int, "whole numbers, such as 16,32"),
        swap_cost=_numbers("--swap-cost", swap_cost, float, "numbers, such as 1,2.5") or 1,
        topology=topology
        and [shape_with_notes(one) for text in topology for one in shapes_of(text)],
        rate=_numbers("--rate", rate, float, "numbers, such as 100,1000"),
        replay=_numbers("--replay", replay, float, "numbers, such as 1,10"),
        link_rate=None if link_rate is None else _link_rates(link_rate),
        **demand.arguments(seed, times=bool(replay), sizes="sizes" in load),
        policies=policies_from(policies),
        options=option_values(policy_option),
        labels=labels_from(label),
        ratio=ratio,
        seed=seed,
        seeds=seeds,
        order=demand.order,
        engine=engine,
        **network,
        **load,
        **hosts,
        workers=workers,
        out=out,
        command=command_line(),
        progress=progress if sys.stderr.isatty() else _progress_lines,
    )
    if json:
        print_json(result.as_json())
    else:
        print(visible(str(result)), flush=True)
    for text in (*result.caveats, *result.notes):
        note(text)
    if out is not None:
        note(f"The report is {out / 'report.html'}, and {out / 'sweep.csv'} has every run.")
    if failures := result.failures:
        raise GreadError(
            f"{len(failures):,} of {counted(len(result.runs), 'run')} failed, "
            f"first {failures[0].name}: {failures[0].error}"
        )


def _link_rates(texts: list[str]) -> list[float]:
    """Each is read as the flag of `gread run` reads its one."""
    readers = {
        field.flag: setting.read for field, setting in settings_of(Emulation) if setting.read
    }
    return [readers["--link-rate"]("--link-rate", text) for text in ",".join(texts).split(",")]


def _numbers(flag: str, texts: list[str] | None, kind: type, remedy: str) -> list[Any] | None:
    if texts is None:
        return None
    text = ",".join(texts)
    try:
        return [kind(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{flag} is {text!r}; give {remedy}") from None


@contextmanager
def _progress_lines(label: str, total: int) -> Iterator[Callable[[Sized], None]]:
    """Progress for a batch job's log, where a bar would not show."""
    done, last_seconds = 0, -math.inf

    def advance(finished: Sized) -> None:
        nonlocal done, last_seconds
        done += len(finished)
        if done == total or time.monotonic() - last_seconds >= _PROGRESS_LINE_SECONDS:
            last_seconds = time.monotonic()
            note(f"{done:,} of {total:,} {label} done")

    yield advance
