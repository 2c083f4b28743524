"""Running every experiment of `gread paper`."""

import os
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gread.binding.rules import Rules
from gread.engines import Setup, open_engine
from gread.engines.command import command_for
from gread.errors import InputError
from gread.interruption import attach_partial, uninterrupted
from gread.output.folder import optional_folder
from gread.paper.claims import CLAIMS, ERRATA, Bench, Claim
from gread.paper.findings import PaperResult
from gread.policies.interface import PolicyClass
from gread.traces.names import numbered

_SIZES = (256, 1024, 4096)


def check_paper(
    policy: str | PolicyClass = "gread",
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
    rules = Rules(policy, dict(options or {}), seed)
    if nodes not in _SIZES:
        raise InputError(f"`nodes` is {nodes}; choose one of {', '.join(map(str, _SIZES))}")
    open_engine("model", numbered(16), Setup(rules)).close()  # A bad policy fails before the wait.
    claims: list[Claim] = []
    errata: list[Claim] = []
    began = time.perf_counter()

    def findings(*, interrupted: bool) -> PaperResult:
        seconds = time.perf_counter() - began
        return PaperResult(
            rules.policy_name, rules.seed, nodes, claims, errata, seconds, interrupted
        )

    with optional_folder(out) as folder:
        try:
            for measured, experiments in ((claims, CLAIMS), (errata, ERRATA)):
                for experiment in experiments:
                    found = list(experiment(Bench(rules, nodes)))
                    measured += found
                    if on_claims:
                        on_claims(found)
            result = findings(interrupted=False)
            if folder:
                from gread.paper.report import paper_page  # Matplotlib is slow to import.

                page = paper_page(result, command_for("paper", {"nodes": nodes}, rules))
                folder.publish_report(result.as_json(), page)
        except KeyboardInterrupt as ending:
            with uninterrupted():
                result = findings(interrupted=True)
                saved = folder.save_partial(result.as_json()) if folder and claims else None
                attach_partial(ending, result, saved)
            raise
    return result
