"""Following a few requests message by message."""

import os
from collections.abc import Mapping
from typing import Any

from gread.binding.rules import Rules
from gread.emulation import Emulation
from gread.engines import Setup
from gread.explain.explaining import explain_requests
from gread.explain.explanation import Explanation
from gread.policies.interface import PolicyClass
from gread.traces import Demand, Order, as_trace, starting_order

__all__ = ["Explanation", "explain"]


def explain(
    demand: Demand,
    request: int | range | str,
    *,
    policy: str | PolicyClass = "gread",
    options: Mapping[str, Any] | None = None,
    swap_cost: float = 1,
    seed: int = 0,
    order: Order = None,
    nodes: int | None = None,
    emulation: Emulation | None = None,
    autonomous: bool = False,
    in_flight: int | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Explanation:
    """Let real agents on `sim` serve a request of the demand, and tell what they did.

    `request` counts from 1, and may be a range: `range(3, 8)` or `"3-7"`. Print the result for the
    story; a notebook shows the picture, and the folder `out` gets it as messages.svg. The rest are
    as in `run`, except that ordered requests go one at a time unless `in_flight` says otherwise.
    """
    trace = as_trace(demand)
    setup = Setup(
        rules=Rules(policy, dict(options or {}), seed, swap_cost),
        emulation=emulation or Emulation(),
        autonomous=autonomous,
        in_flight=1 if in_flight is None and not autonomous else in_flight,
    )
    names = starting_order(trace, order, nodes=nodes, seed=seed)
    return explain_requests(trace, names, setup, request, out)
