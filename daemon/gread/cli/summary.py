"""A run's result and a cluster's status, for people."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

from gread.advice import misfit_advice, set_adaptive
from gread.api import Layout, Result
from gread.binding.built_in import built_in
from gread.cli.terminal import PARTIAL, note, print_json, printable
from gread.output import time_words
from gread.output.program_words import measure_text
from gread.values import pace
from gread.values.hosts import drops_in_words, link_drops_in_words
from gread.wording import (
    against_static,
    amount,
    bit_rate,
    counted,
    duration,
    mean,
    per_second,
    policy_saw,
    policy_trouble,
    sample_advice,
    shortened,
    topology_noun,
)

Row = tuple[str, str]

_ENGINES = {"grpc": "on real sockets", "sim": "on a simulated network", "model": "on the model"}
_LINE_CHARACTERS = 88
_REMARK_CHARACTERS = 98
_UNKNOWN = "not known: another client used the line too"
_MANY_MISFITS = 0.2


def print_result(
    result: Result, label: str, *, out: Path | None, json: bool, remedy: str = "--policy adaptive"
) -> None:
    """`remedy` is how the user gets a policy for a demand that is no line."""
    if json:
        print_json(result.as_json())
        for caveat in time_words.caveats(result):
            note(caveat)
    else:
        noun = "packet" if result.programs else "request" if result.packets is None else "row"
        served = counted(result.requests, noun)
        place = "" if result.topology == "line" else f" on {result.topology}"
        _print_table(
            f"{PARTIAL if result.interrupted else ''}"
            f"{result.policy} served {served} of {label} among "
            f"{counted(result.nodes, 'node')}{place}, {_ENGINES[result.engine]}"
            f"{_mode(result)}",
            [("before", _line(result.starting_order)), ("after", _line(result.order) or _UNKNOWN)],
            _programs(result),
            [*_costs(result, topology_noun(result.topology)), *_learning(result)],
            _times(result),
            _network(result),
        )
        for remark in _remarks(result, remedy):
            _print_remark(remark, remedy)
    if out is not None and not result.interrupted:
        note(f"The report is {out / 'report.html'}")


def print_layout(
    layout: Layout, address: str, access_flags: Sequence[str] = (), *, json: bool = False
) -> None:
    if json:
        print_json(layout.as_json())
        return
    messages = sum(layout.link_messages.values())
    _print_table(
        f"{layout.policy} on {counted(layout.nodes, 'node')} at {address}"
        f"{_mode(layout) if layout.steered else ''}: {layout.trouble or 'serving'}",
        [("line", _line(layout.order)), _shape(layout)],
        _paid_so_far(layout),
        _times_so_far(layout),
        [
            *([("last set", layout.changed_settings)] if layout.changed_settings else []),
            ("link messages", amount(messages)),
            *_contention(layout.contention, layout.link_messages),
            *_faults(layout),
            *_hosts(layout),
        ],
    )
    if remark := pace.warning_so_far(layout, on_hosts=bool(layout.hosts)):
        _print_remark(remark)
    if remark := _about_policy(layout):
        _print_remark(printable(remark))
    if remark := misfit_advice(layout.recent_misfit_share, layout.policy):
        command = set_adaptive(address, access_flags)
        _print_remark(f"{remark} {command}", command)


def _mode(line: Result | Layout) -> str:
    if line.steered:
        return ", steered by the controller"
    return ", with autonomous agents" if line.autonomous else ""


def _shape(layout: Layout) -> Row:
    if not layout.steered:
        return "sublists", amount(len(layout.sublists))
    return "goal", "reached" if layout.goal == layout.order else _line(layout.goal)


def _paid_so_far(layout: Layout) -> list[Row]:
    has_packets = layout.packet_static_hops > 0  # Since the last reset.
    with_sample = ", with the packets' sample" if has_packets and not layout.steered else ""
    rows = [("requests", amount(layout.requests) + with_sample), *_costs(layout)]
    if has_packets:
        names = {"hops": "requests' hops", "cost": "requests' cost"}
        if layout.steered:  # The packets' swaps would count against the requests alone.
            rows = [row for row in rows if row[0] != "cost"]
        rows = [(names.get(name, name), text) for name, text in rows]
    if layout.swaps_to_goal:
        rows.append(("to the goal", counted(layout.swaps_to_goal, "swap")))
    if has_packets:
        static = f"against {amount(layout.packet_static_hops)} if nothing moves"
        rows.append(("packets' hops", f"{amount(layout.packet_hops)}, {static}"))
    if layout.offered_rows:
        noun = "row" if layout.steered else "packet"
        text = policy_saw(layout.sampled_requests, layout.offered_rows, noun)
        if waiting := layout.offered_rows - layout.sampled_requests - layout.passed_over_rows:
            text += f", and has {waiting:,} still to see"
        rows.append(("sample", text))
    return rows


def _about_policy(layout: Layout) -> str:
    if layout.policy_failure:
        return policy_trouble(layout.policy_failure, steered=layout.steered)
    if layout.policy == "static" or not layout.passed_over_rows:
        return ""
    share = 1 - layout.passed_over_rows / layout.offered_rows
    return sample_advice(share, steered=layout.steered)


def _times_so_far(layout: Layout) -> list[Row]:
    if not (rate := layout.requests_per_second):
        return []
    noun = "packets and requests" if layout.packets else "requests"
    return [
        ("response time", _quantiles(layout.response_seconds)),
        *(_added(layout.added_seconds) if layout.link_held_seconds else []),
        ("duration", duration(layout.duration_seconds)),
        ("throughput", f"{per_second(rate)} {noun} a second, idle time included"),
    ]


def _hosts(layout: Layout) -> list[Row]:
    if not layout.hosts:
        return []
    hosts = [f"{host['hostname']} at {host['address']}" for host in layout.hosts.values()]
    return [
        ("hosts", f"{len(hosts):,}, from {hosts[0]} to {hosts[-1]}"),
        ("packets", f"{amount(layout.packets)}, with {counted(layout.packet_bytes, 'byte')}"),
        ("dropped", drops_in_words(layout.dropped_packets)),
        *_full_links(layout),
    ]


def _full_links(line: Result | Layout) -> list[Row]:
    drops = link_drops_in_words(line.link_drops or {})
    return [("full links", f"dropped {drops}")] if drops else []


def _costs(totals: Result | Layout, noun: str = "line") -> list[Row]:
    cost = amount(totals.cost)
    if totals.swap_cost != 1:
        cost += f" at {amount(totals.swap_cost)} a swap"
    if static := totals.static_hops:
        relation = against_static(totals.cost / static)
        cost += f", {relation} the {amount(static)} of a {noun} that never moves"
    return [("hops", amount(totals.hops)), ("swaps", amount(totals.swaps)), ("cost", cost)]


def _learning(result: Result) -> list[Row]:
    if not result.requests:
        return []
    payers, noun = time_words.hop_payers(result)
    ours, static = (mean(hops, payers) for hops in (result.hops, result.static_hops))
    rows = [(f"hops a {noun}", f"{ours}, against {static} for the same {noun}s if nothing moves")]
    if result.packets is not None:
        rows.append(("packets", f"{amount(result.packets)}; {time_words.sample(result)}"))
    if result.misfits or ((row := built_in(result.policy)) and row.learns_edges):
        misfits = counted(result.misfits, "request")
        rows.append(("misfits", f"{misfits} did not fit a line, and so taught it nothing"))
    return rows


def _programs(result: Result) -> list[Row]:
    if result.programs_seconds is None:
        return []
    rows = [("programs' time", duration(result.programs_seconds))]
    return rows if result.measure is None else [*rows, ("measure", measure_text(result.measure))]


def _times(result: Result) -> list[Row]:
    if not (result.response_seconds and result.duration_seconds):
        return []
    virtual = " (virtual)" if result.engine == "sim" else ""
    return [
        ("response time", _quantiles(result.response_seconds) + virtual),
        *(_added(result.added_seconds) if result.kept_pace is not None else []),
        ("duration", duration(result.duration_seconds) + virtual),
        ("throughput", time_words.throughput(result)),
    ]


def _added(seconds: float | None) -> list[Row]:
    return [("our processes", f"added {duration(seconds or 0)} to the mean")]


def _quantiles(seconds: dict[str, float]) -> str:
    return ", ".join(f"{name} {duration(each)}" for name, each in seconds.items())


def _remarks(result: Result, remedy: str) -> list[str]:
    remarks = time_words.caveats(result)
    if _times(result) and not (result.has_due_times or time_words.ALL_AT_ONCE in remarks):
        remarks.append(time_words.NOT_PACED)
    if result.misfits > _MANY_MISFITS * time_words.policy_requests(result):
        remarks.append(f"This demand is far from a line. Try {remedy}, or gread compare.")
    return remarks


def _links(result: Result) -> list[Row]:
    texts = [time_words.kinds_of_link(result)]
    if result.link_rate and (shares := time_words.link_shares(result)):
        share = max((share for way in shares.values() for share in way), default=0)
        texts.append(f"{bit_rate(1e6 * result.link_rate)}, of which the busiest used {share:.0%}")
    return [("links", "; ".join(filter(None, texts)))] if any(texts) else []


def _network(result: Result) -> list[Row]:
    rows = _links(result) + _full_links(result)
    if result.link_messages is not None:
        rows.append(("link messages", f"{result.link_messages:,}, search and control included"))
    if result.dropped_packets:
        rows.append(("dropped", drops_in_words(result.dropped_packets)))
    rows += _contention(result.contention, result.link_messages_by_kind or {})
    time = duration(result.seconds)
    if result.startup_seconds:
        time += f", after {duration(result.startup_seconds)} to start"
    return [*rows, *_faults(result), ("wall time", time)]


def _contention(counts: dict[str, float] | None, link_messages: dict[str, int]) -> list[Row]:
    if not counts:
        return []
    kinds = sorted(link_messages.items(), key=lambda kind: -kind[1])
    waits = counted(int(counts["waits"]), "time")
    return [
        ("by kind", ", ".join(f"{count:,} {kind}" for kind, count in kinds if count) or "none"),
        ("claims", f"{amount(counts['claims'])}, with {amount(counts['retries'])} retries"),
        ("waiting", f"{waits} for a held slot, {duration(counts['waiting_seconds'])} in all"),
    ]


def _faults(run: Result | Layout) -> list[Row]:
    if not run.faults:
        return []
    text = amount(run.faults)
    if times := run.recovery_seconds:
        text += f", healed in {duration(sum(times) / len(times))} on average"
        text += f" and {duration(max(times))} at most"
    if run.outage_seconds:
        text += f"; the line did not serve for {duration(sum(run.outage_seconds))} in all"
    return [("faults", text), *([("last fault", run.last_fault)] if run.last_fault else [])]


def _line(order: list[str]) -> str:
    """The names from the left, as many as fit."""
    text = ""
    for shown, name in enumerate(order):
        name = shortened(name, 16)
        name = f'"{name}"' if " " in name else name
        rest = f"… and {len(order) - shown:,} more"
        is_long = len(order) - shown > len(rest) // 3
        if len(text) + len(name) > _LINE_CHARACTERS - (len(rest) if is_long else 0):
            return text + rest
        text += f"{name} "
    return text.rstrip()


def _print_remark(text: str, command: str = "") -> None:
    """A `command` in the text stays on one line, to be copied."""
    text = text.replace(command, command.replace(" ", "\0"))
    lines = textwrap.fill(text, _REMARK_CHARACTERS, break_on_hyphens=False, break_long_words=False)
    print("\n" + lines.replace("\0", " "))


def _print_table(title: str, *sections: list[Row]) -> None:
    print(printable(title))
    for rows in filter(None, sections):
        print()
        width = max(len(name) for name, _ in rows) if rows is sections[0] else 14
        for name, text in rows:
            print(printable(f"  {name:<{width}}  {text}"), flush=True)
