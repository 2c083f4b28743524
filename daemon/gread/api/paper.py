"""The paper's adversary, and the check of all its claims."""

import os
import shlex
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from gread import limits
from gread.engines import Engine, Setup, open_engine
from gread.engines.grid import GridEngine
from gread.errors import InputError
from gread.model.grid import DEFAULT_GRID_POLICY, Grid
from gread.output.folder import OutputFolder
from gread.output.request_log import RequestLog
from gread.paper.adversary import Adversary, AdversaryResult, Round, largest_sublist
from gread.paper.claims import CLAIMS, ERRATA, Bench, Claim, Experiment
from gread.paper.findings import PaperResult
from gread.policies import Policy
from gread.policies.rules import Rules
from gread.traces import write_trace
from gread.traces.checks import check_count
from gread.traces.declaration import MARK
from gread.traces.names import numbered

__all__ = ["AdversaryResult", "Claim", "PaperResult", "adversary", "check_paper"]

_ADVERSARY_DEFAULT_NODES = 64
_PAPER_NODES = (256, 1024, 4096)


def adversary(
    nodes: int | None = None,
    *,
    grid: str | Sequence[int] | None = None,
    policy: str | type[Policy[Any]] | None = None,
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
    host = _host(nodes, grid, engine)
    _check_length(host.slots, epsilon, phases)
    if processes is not None and engine != "grpc":
        raise InputError(f"--processes does nothing on {engine}; drop it, or use --engine grpc")
    if policy is None:
        policy = "gread" if grid is None else DEFAULT_GRID_POLICY
    rules = Rules(policy, dict(options or {}), seed, swap_cost)

    def start() -> Engine:
        if grid is None:
            return open_engine(engine, numbered(host.slots), Setup(rules, processes=processes))
        return GridEngine(host, numbered(host.slots), rules)

    with _folder(out) as folder:
        observers = []
        if folder:
            folder.claim("trace.csv", MARK)
            observers.append(RequestLog(folder).write)
        with start() as line:
            result = Adversary(line, observers).play(epsilon, phases, on_round)
        if folder:
            from gread.paper.report import adversary_page  # Matplotlib is slow to import.

            size = {"nodes": host.slots} if grid is None else {"grid": host}
            flags = {**size, "engine": engine, "epsilon": epsilon, "phases": phases}
            replay = {"engine": engine} if grid is None else size
            commands = _command("adversary", flags, rules), _command("run trace.csv", replay, rules)
            page = adversary_page(result, *commands)
            write_trace(folder.draft / "trace.csv", result.trace)
            folder.publish_report(result.as_json(), page)
    return result


def check_paper(
    policy: str | type[Policy[Any]] = "gread",
    *,
    options: Mapping[str, Any] | None = None,
    nodes: int = 4096,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    on_claims: Callable[[Sequence[Claim]], None] | None = None,
) -> PaperResult:
    """Measure every claim of the paper on lines of up to `nodes`, with `policy` in GREAD's place.

    `on_claims` hears of each finished experiment. `out` is a folder for summary.json and a report.
    """
    if nodes not in _PAPER_NODES:
        raise InputError(f"--nodes is {nodes}; choose one of {', '.join(map(str, _PAPER_NODES))}")
    rules = Rules(policy, dict(options or {}), seed)
    open_engine("model", numbered(16), Setup(rules)).close()  # A bad policy fails before the wait.

    def measure(experiments: Iterable[Experiment]) -> list[Claim]:
        claims = []
        for experiment in experiments:
            found = experiment(Bench(rules, nodes))
            claims += found
            if on_claims:
                on_claims(found)
        return claims

    with _folder(out) as folder:
        began = time.perf_counter()
        claims, errata = measure(CLAIMS), measure(ERRATA)
        seconds = time.perf_counter() - began
        result = PaperResult(rules.policy_name, seed, nodes, claims, errata, seconds)
        if folder:
            from gread.paper.report import paper_page

            page = paper_page(result, _command("paper", {"nodes": nodes}, rules))
            folder.publish_report(result.as_json(), page)
    return result


def _host(nodes: int | None, grid: str | Sequence[int] | None, engine: str) -> Grid:
    if grid is None:
        nodes = _ADVERSARY_DEFAULT_NODES if nodes is None else nodes
        check_count("--nodes", nodes, 2, limits.ADVERSARY_NODES)
        return Grid([nodes])
    host = Grid.of(grid)
    if engine != "model":
        raise InputError(f"a grid does not run on {engine}; give --engine model")
    if nodes not in (None, host.slots):
        raise InputError(f"--grid {host} has {host.slots:,} nodes, not {nodes:,}; drop --nodes")
    check_count(f"the size of --grid {host}", host.slots, 2, limits.ADVERSARY_NODES)
    return host


def _check_length(nodes: int, epsilon: float, phases: int) -> None:
    if not 0 < epsilon <= 1:
        raise InputError(f"--epsilon is {epsilon}; give a number above 0 and at most 1")
    check_count("--phases", phases, 1)
    # A round may take ℓn requests, and ℓ doubles.
    most = phases * 2 * largest_sublist(nodes, epsilon) * nodes
    if most > limits.ADVERSARY_REQUESTS:
        raise InputError(
            f"the adversary might need {most:,} requests, and makes up to "
            f"{limits.ADVERSARY_REQUESTS:,}; lower --epsilon, --phases or the number of nodes"
        )


def _folder(out: str | os.PathLike[str] | None) -> AbstractContextManager[OutputFolder | None]:
    return nullcontext() if out is None else OutputFolder(Path(out))


def _command(name: str, flags: Mapping[str, object], rules: Rules) -> str:
    pairs = [*flags.items(), ("policy", rules.policy_name), ("seed", rules.seed)]
    pairs += [("policy-option", f"{key}={value}") for key, value in rules.options.items()]
    if rules.swap_cost != 1:
        pairs.append(("swap-cost", rules.swap_cost))
    words = (word for flag, value in pairs for word in (f"--{flag}", str(value)))
    return f"gread {name} {shlex.join(words)}"
