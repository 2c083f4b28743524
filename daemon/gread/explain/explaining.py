"""From a demand and the numbers of some requests to their explanation."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from numbers import Integral
from typing import Any

from gread import limits
from gread.engines.interface import Setup
from gread.errors import InputError
from gread.explain.explanation import Explanation
from gread.explain.packets import explain_packets
from gread.explain.replay import Replay, replay
from gread.explain.story import numbered, tell
from gread.explain.timeline import Message
from gread.model.line import check_order
from gread.output.folder import optional_folder
from gread.traces import Trace

_PICTURE = "messages.svg"
_RANGE = re.compile(r"\s*(\d{1,30})\s*(?:(?:-|–|\.\.|:)\s*(\d{1,30})\s*)?", re.ASCII)


def explain_requests(
    trace: Trace,
    order: Sequence[str],
    setup: Setup,
    request: int | range | str,
    out: str | os.PathLike[str] | None,
) -> Explanation:
    wanted, setup = _numbers(request, trace), setup.for_agents()
    if setup.load.is_paced and not setup.load.packets:
        raise InputError(
            "a request is explained without its time; "
            "drop `rate` and `replay`, or add `packets=True`"
        )
    if setup.emulation.swap_time_seconds and not setup.emulation.link_delay_seconds:
        raise InputError(
            "a story counts its times in link delays; "
            "add `link_delay_seconds`, or drop `swap_time_seconds`"
        )
    check_order(order, limits.CLUSTER_NODES)
    with optional_folder(out, report=False) as folder:
        if folder:
            folder.claim(_PICTURE)
        if setup.load.packets:
            explanation = explain_packets(trace, order, setup, wanted)
        else:
            explanation = _explanation(replay(trace, order, setup, wanted), setup, wanted)
        if folder:
            with folder.writing():
                (folder.draft / _PICTURE).write_text(explanation.svg(), encoding="utf-8")
                folder.publish()
    return explanation


def _numbers(request: Any, trace: Trace) -> range:
    if isinstance(request, str) and (match := _RANGE.fullmatch(request)):
        numbers = range(int(match[1]), int(match[2] or match[1]) + 1)
    elif isinstance(request, Integral) and not isinstance(request, bool):
        numbers = range(int(request), int(request) + 1)
    else:
        numbers = request
    given = f"`request` is {request!r:.40}"
    if not (isinstance(numbers, range) and numbers and numbers.step == 1):
        raise InputError(f"{given}; give a request's number, or a rising range such as 3-7")
    if numbers[0] < 1 or numbers[-1] > trace.requests:
        raise InputError(
            f"{given}, but the requests are 1 to {trace.requests:,}; choose from those"
        )
    if len(numbers) > limits.EXPLAINED_REQUESTS:
        raise InputError(f"{given}; give a range of up to {limits.EXPLAINED_REQUESTS:,} requests")
    return numbers


def _explanation(found: Replay, setup: Setup, wanted: range) -> Explanation:
    rules, timeline = setup.rules, found.timeline
    served = sorted(found.served, key=lambda each: each.number)
    sent: defaultdict[int, list[Message]] = defaultdict(list)
    for message in timeline.messages:
        sent[message.request].append(message)
    return Explanation(
        policy=rules.policy_name,
        seed=rules.seed,
        swap_cost=rules.swap_cost,
        autonomous=setup.autonomous,
        outcomes={each.number: each.outcome for each in served},
        stories={s.number: tell(s, sent[s.number], timeline, rules.policy_name) for s in served},
        notes=_notes(found, setup, wanted),
        timeline=timeline,
    )


def _notes(found: Replay, setup: Setup, wanted: range) -> list[str]:
    timeline, notes = found.timeline, []
    if setup.most_in_flight > 1:
        end = timeline.end_of(wanted)
        active = {message.request for message in timeline.messages if message.time < end}
        active |= {wait.request for wait in timeline.waits if wait.time < end}
        active |= {number for number, time in timeline.entry_times.items() if 0 <= time < end}
        notes.append(
            f"On the line in this time, at most {setup.most_in_flight:,} at once: "
            f"{numbered('request', list(active.union(wanted)))}."
        )
    if found.skipped:
        notes.append(
            f"The agents began at request {found.skipped + 1:,}, with no hints, on the line that "
            "the model had reached. In a whole run they may search less."
        )
    if setup.autonomous:
        notes.append(
            "The model serves in turn. A whole autonomous run may reach another line and cost."
            if found.skipped
            else "This is the run on the sim engine. On sockets, requests may win in another order."
        )
    return notes
