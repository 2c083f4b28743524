"""The paper's adversary, and the check of all its claims."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gread.binding.built_in import default_policy
from gread.binding.rules import Rules
from gread.paper.adversary import AdversaryResult, Round
from gread.paper.checking import measure_claims
from gread.paper.claims import Claim
from gread.paper.findings import PaperResult
from gread.paper.game import play_adversary
from gread.policies.interface import PolicyClass

__all__ = ["AdversaryResult", "Claim", "PaperResult", "adversary", "check_paper"]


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
    return play_adversary(
        Rules(
            default_policy(on_line=grid is None) if policy is None else policy,
            dict(options or {}),
            seed,
            swap_cost,
        ),
        nodes=nodes,
        grid=grid,
        engine=engine,
        processes=processes,
        epsilon=epsilon,
        phases=phases,
        out=out,
        on_round=on_round,
    )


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
    return measure_claims(Rules(policy, dict(options or {}), seed), nodes, out, on_claims)
