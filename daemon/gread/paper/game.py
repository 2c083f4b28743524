"""Setting up a game against the adversary, and saving it."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gread import limits
from gread.binding.built_in import default_policy
from gread.binding.rules import Rules
from gread.engines import Setup, open_engine
from gread.engines.command import command_for
from gread.errors import InputError
from gread.interruption import attach_partial
from gread.model.topologies import LINE, Shape
from gread.output.folder import OutputFolder, optional_folder
from gread.output.ownership import starts_with, summary_in
from gread.output.request_log import RequestLog
from gread.paper.adversary import Adversary, AdversaryResult, Round, largest_sublist
from gread.policies.interface import PolicyClass
from gread.traces import write_trace
from gread.traces.checks import check_count
from gread.traces.declaration import MARK
from gread.traces.names import numbered

_DEFAULT_NODES = 64


def adversary(
    nodes: int | None = None,
    *,
    grid: str | Sequence[int] | None = None,
    policy: str | PolicyClass | None = None,
    options: Mapping[str, Any] | None = None,
    engine: str = "model",
    processes: int | None = None,
    epsilon: float = 0.5,
    phases: int = 1,
    seed: int = 0,
    swap_cost: float = 1,
    out: str | os.PathLike[str] | None = None,
    on_round: Callable[[Round], None] | None = None,
) -> AdversaryResult:
    """Play the adversary of the lower bound on a line of `nodes` (64), or on a `grid`.

    The policy is `gread` on a line and `chase` on a grid by default. Sublists double up to
    n^epsilon nodes, and each phase reveals a new line. `out` is a folder for trace.csv,
    requests.csv, summary.json and a report.
    """
    policy = default_policy(on_line=grid is None) if policy is None else policy
    rules = Rules(policy, dict(options or {}), seed, swap_cost)
    shape = LINE if grid is None else Shape.of_grid(grid)
    nodes = _nodes(nodes, shape)
    _check_length(nodes, epsilon, phases)
    if processes is not None and engine != "grpc":
        raise InputError(f"`processes` does nothing on {engine}; drop it, or use `engine='grpc'`")

    with optional_folder(out) as folder:
        observers = []
        if folder:
            folder.claim("trace.csv", _is_from_a_game)
            observers.append(RequestLog(folder).write)
        result = None
        try:
            setup = Setup(rules, processes=processes, topology=shape)
            with open_engine(engine, numbered(nodes), setup) as line:
                result = Adversary(line, observers).play(epsilon, phases, on_round)
            if folder:
                _publish(folder, result, rules)
        except KeyboardInterrupt as ending:
            if played := getattr(ending, "partial_result", result):
                _keep_partial(ending, replace(played, interrupted=True), folder)
            raise
    return result


def _nodes(nodes: int | None, shape: Shape) -> int:
    if shape.slots is None:
        nodes = _DEFAULT_NODES if nodes is None else nodes
        check_count("`nodes`", nodes, 2, limits.ADVERSARY_NODES)
        return nodes
    if nodes not in (None, shape.slots):
        raise InputError(f"{shape} has {shape.slots:,} nodes, not {nodes:,}; drop `nodes`")
    check_count(f"the size of {shape}", shape.slots, 2, limits.ADVERSARY_NODES)
    return shape.slots


def _check_length(nodes: int, epsilon: float, phases: int) -> None:
    if not 0 < epsilon <= 1:
        raise InputError(f"`epsilon` is {epsilon}; give a number above 0 and at most 1")
    check_count("`phases`", phases, 1)
    # A round may take ℓn requests, and ℓ doubles.
    most = phases * 2 * largest_sublist(nodes, epsilon) * nodes
    if most > limits.ADVERSARY_REQUESTS:
        raise InputError(
            f"the adversary might need {most:,} requests, and makes up to "
            f"{limits.ADVERSARY_REQUESTS:,}; lower `epsilon`, `phases` or the number of nodes"
        )


def _is_from_a_game(trace: Path) -> bool:
    """One that a user made with `gread generate` starts alike, but has no such summary."""
    return starts_with(trace, MARK) and "rounds" in summary_in(trace.with_name("summary.json"))


def _keep_partial(
    ending: BaseException, result: AdversaryResult, folder: OutputFolder | None
) -> None:
    saved = None
    if folder and result.rounds:
        # It runs on into the unfinished round. Replaying the trace makes it anew.
        (folder.draft / "requests.csv").unlink(missing_ok=True)
        write_trace(folder.draft / "trace.csv", result.trace)
        saved = folder.save_partial(result.as_json())
    attach_partial(ending, result, saved)


def _publish(folder: OutputFolder, result: AdversaryResult, rules: Rules) -> None:
    from gread.paper.report import adversary_page  # Matplotlib is slow to import.

    size = {"grid": result.grid} if result.grid else {"nodes": result.nodes}
    flags = {**size, "engine": result.engine, "epsilon": result.epsilon, "phases": result.phases}
    replay = size if result.grid else {"engine": result.engine}
    page = adversary_page(
        result, command_for("adversary", flags, rules), command_for("run trace.csv", replay, rules)
    )
    write_trace(folder.draft / "trace.csv", result.trace)
    folder.publish_report(result.as_json(), page)
