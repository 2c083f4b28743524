"""Following a few requests message by message."""

import os
from dataclasses import replace
from typing import Unpack

from gread.api.keywords import ExplainKeywords
from gread.controller.logic.settings import ControllerSettings
from gread.engines import Setup, with_implied
from gread.engines.load import Load
from gread.explain.explaining import explain_requests
from gread.explain.explanation import Explanation
from gread.settings.arguments import build, taking
from gread.traces import Demand, Order, starting_order

__all__ = ["Explanation", "explain"]


@taking(ControllerSettings, Load, without=["recovery_timeout_seconds", "sizes"])
def explain(
    demand: Demand,
    request: int | range | str,
    *,
    order: Order = None,
    nodes: int | None = None,
    out: str | os.PathLike[str] | None = None,
    **settings: Unpack[ExplainKeywords],
) -> Explanation:
    """Let real agents on `sim` serve a request of the demand, and tell what they did.

    `request` counts from 1, and may be a range: `range(3, 8)` or `"3-7"`. Print the result for the
    story; a notebook shows the picture, and the folder `out` gets it as messages.svg. The rest are
    as in `run`, except that ordered requests go one at a time unless `in_flight` says otherwise.
    With `packets`, and so on a steered line, the story is that of the row's packet.
    """
    arguments = with_implied("sim", settings)
    load = build(Load, arguments)
    trace = load.read(demand)
    setup = build(Setup, arguments, load=load.of(trace))
    if setup.in_flight is None and not (setup.autonomous or load.packets):
        setup = replace(setup, in_flight=1)
    names = starting_order(trace, order, nodes=nodes, seed=setup.rules.seed)
    return explain_requests(trace, names, setup, request, out)
