"""Which policy is cheapest on a demand, and by how much."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Any

from gread import limits
from gread.compare.comparison import Comparison
from gread.compare.policies import CLOSEST_BY_DEFAULT_NODES, PolicyChoice, entrants
from gread.compare.running import Contest, Evidence, Progress, no_progress
from gread.engines import Setup, open_engine
from gread.errors import InputError
from gread.output.folder import OutputFolder
from gread.output.request_log import RequestLog
from gread.policies.rules import Rules
from gread.traces import Demand, Order, Trace, as_trace, read_trace, starting_order
from gread.traces.checks import check_count
from gread.traces.orders import is_listed

__all__ = ["Comparison", "compare"]


def compare(
    demand: Demand | Callable[[int], Demand],
    *,
    policies: str | Iterable[PolicyChoice] | None = None,
    options: Mapping[str, Any] | None = None,
    swap_cost: float = 1,
    seed: int = 0,
    seeds: int = 1,
    order: Order = None,
    nodes: int | None = None,
    engine: str = "model",
    out: str | os.PathLike[str] | None = None,
    command: str = "",
    progress: Progress = no_progress,
) -> Comparison:
    """Run policies on one demand, beside `static` and the best fixed order that can be found.

    `demand` is a trace, a file or pairs of names; or a function from a seed to one of those, to
    draw it anew for each of the `seeds` seeds from `seed` up, as a matrix file is. `policies`
    are names or classes, by default all that are built in. Each of the `options` goes to the
    policies that have it.
    `out` is a folder for the summary and the report, which quotes `command` if there is one.
    """
    check_count("--seeds", seeds, 1, limits.SEEDS)
    for extreme in (seed, seed + seeds - 1):
        Rules(seed=extreme)
    if isinstance(policies, str):
        policies = _split(policies)
    elif isinstance(policies, type):
        policies = [policies]
    field = entrants(policies, options or {}, engine, swap_cost)

    with ExitStack() as stack:
        folder = None if out is None else stack.enter_context(OutputFolder(Path(out)))
        rounds = _rounds(demand, order, nodes, range(seed, seed + seeds))
        first = trace, names, _ = next(rounds)
        notes = []
        if policies is None and engine == "model" and len(names) > CLOSEST_BY_DEFAULT_NODES:
            field = [rules for rules in field if rules.policy != "closest"]
            if len(names) <= limits.CLOSEST_NODES:
                notes.append(
                    f"closest was left out, being slow above {CLOSEST_BY_DEFAULT_NODES} nodes; "
                    "name it in --policies to run it."
                )
        if any(rules.policy == "closest" for rules in field):
            open_engine(engine, names, Setup(Rules("closest"))).close()  # It may refuse the size.

        evidence = Evidence(RequestLog(folder, by_policy=True)) if folder else None
        contest = Contest(field, engine, progress, evidence)
        for played in chain([first], rounds):
            contest.play_round(*played)
        comparison = contest.comparison(notes)

        if folder and evidence:
            from gread.compare.report import comparison_page  # matplotlib is slow to import.

            page = comparison_page(comparison, evidence, field, command, trace.notes)
            folder.publish_report(comparison.as_json(), page)
    return comparison


def _split(policies: str) -> list[str]:
    names = [name.strip() for name in policies.split(",") if name.strip()]
    if not names:
        raise InputError("--policies names no policy; give some, such as gread,adaptive")
    return names


def _rounds(
    demand: Demand | Callable[[int], Demand], order: Order, nodes: int | None, seeds: range
) -> Iterator[tuple[Trace, list[str], int]]:
    """The trace and the starting order for each seed. No file or iterator is read twice."""
    if isinstance(demand, str | os.PathLike):
        demand = read_trace(demand, seed=seeds[0]).with_seed
    elif not callable(demand):
        demand = as_trace(demand)
    for seed in seeds:
        trace = as_trace(demand(seed) if callable(demand) else demand)
        names = starting_order(trace, order, nodes=nodes, seed=seed)
        if is_listed(order):
            order = names
        yield trace, names, seed
