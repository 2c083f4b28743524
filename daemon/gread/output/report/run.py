"""The report of one run."""

from collections.abc import Sequence

from gread.engines.result import Result
from gread.output import time_words
from gread.output.history import History
from gread.output.report.arcs import arcs_chart
from gread.output.report.latency import latency_chart
from gread.output.report.merges import merges_chart
from gread.output.report.page import Block, Code, Note, Page, Section, TextTable
from gread.output.report.programs import programs_section, programs_verdict
from gread.output.report.slots import slots_chart
from gread.output.report.style import policy_colours
from gread.output.report.timeline import Course, RequestAxis, cost_chart, hops_chart
from gread.output.report.times import time_blocks
from gread.output.report.topology import Panel, topology_blocks
from gread.traces.pairs import PairCounter
from gread.wording import (
    against_static,
    amount,
    counted,
    duration,
    mean,
    per_second,
    policy_label,
    ratio,
    topology_noun,
)


def run_page(
    result: Result,
    history: History,
    pairs: PairCounter,
    label: str,
    command: str,
    reading_notes: Sequence[str],
) -> Page:
    policy = policy_label(result.policy)
    sections = _course(result, history, pairs, policy) if result.requests else []
    colour = policy_colours([policy])[policy]
    if times := time_blocks(result, history.responses, colour):
        # In a run that was given a load, time is what the reader came for.
        sections.insert(0 if result.has_due_times else len(sections), Section("Time", times))
    if network := _network(result, history, policy):
        sections.append(Section("The network", network))
    if result.programs:
        sections.insert(0, programs_section(result))
    recipe: list[Block] = [_recipe(result, history), *([Code(command)] if command else [])]
    sections.append(Section("Reproduce", [*recipe, *map(Note, reading_notes)]))
    place = "" if history.topology.is_line else f", on {history.topology.title}"
    verdict = _cost_verdict(result, policy) + _time_verdict(result)
    if result.programs:
        verdict = f"{programs_verdict(result)} {_cost_verdict(result, policy)}"
    return Page(f"{policy} on {label}{place}", verdict, sections, _facts(result))


def _facts(result: Result) -> list[tuple[str, str]]:
    facts = [("nodes", amount(result.nodes))]
    if result.packets is None:
        facts.append(("requests", amount(result.requests)))
    else:
        facts += [("rows", amount(result.requests)), ("packets", amount(result.packets))]
    facts += [
        ("hops", amount(result.hops)),
        ("swaps", amount(result.swaps)),
        ("cost", amount(result.cost)),
        ("vs static", ratio(result.relative_cost)),
    ]
    if result.response_seconds and result.duration_seconds:
        facts += [
            ("mean response", duration(result.response_seconds["mean"])),
            ("duration", duration(result.duration_seconds)),
            ("throughput", f"{per_second(result.requests_per_second or 0)}/s"),
        ]
    return [*facts, ("faults", amount(result.faults))] if result.faults else facts


def _time_verdict(result: Result) -> str:
    """A single run does not know how fast static would have been, so this compares nothing."""
    if not (result.response_seconds and result.duration_seconds):
        return ""
    whose = " on this machine, which did not keep the pace" if result.kept_pace is False else ""
    if not result.has_due_times:
        return f" The run took {duration(result.duration_seconds)}{whose}."
    response = f"mean response was {duration(result.response_seconds['mean'])}{whose}."
    if not result.backlog_grew:
        return f" The {response}"
    start = "But the" if result.cost < result.static_hops else "The"
    return f" {start} backlog grew to the end, and the {response}"


def _cost_verdict(result: Result, policy: str) -> str:
    if not result.requests:
        return "There were no requests, so nothing moved and nothing was paid."
    payers, noun = time_words.hop_payers(result)
    ours, static = (mean(hops, payers) for hops in (result.hops, result.static_hops))
    if not result.swaps and result.hops == result.static_hops:
        hops = "1 hop" if ours == "1" else f"{ours} hops"
        return f"{policy} moved no node, and a {noun} took {hops} on average."
    still = f"a {topology_noun(result.topology)} that never moves"
    if result.relative_cost is None:
        return f"{policy} cost {amount(result.cost)}, where {still} pays nothing."
    verdict = f"{policy} cost {against_static(result.relative_cost)} {still}"
    if ours == static:
        return f"{verdict}."
    change = "cut" if result.hops < result.static_hops else "raised"
    return f"{verdict}. On the same {noun}s, it {change} the mean hops from {static} to {ours}."


def _course(result: Result, history: History, pairs: PairCounter, policy: str) -> list[Section]:
    ours = Course.of(history, policy, policy_colours([policy])[policy])
    static = Course.static(history)
    courses = [] if policy == "static" else [ours]
    axis = RequestAxis.following([ours], result.nodes)

    cost: list[Block] = [
        _account(result, history),
        cost_chart(courses, static, result.swap_cost, axis),
    ]
    if history.first_seq > 1:
        cost.append(
            Note(
                f"The cluster had already served {counted(history.first_seq - 1, 'request')}, "
                "which are not counted here. Static is the order in which the cluster began, "
                "and the starting order is the one that this run found."
            )
        )
    payers, noun = time_words.hop_payers(result)
    trend = (
        f"The mean is {mean(result.hops, payers)}, where the same {noun}s take "
        f"{mean(result.static_hops, payers)} on a {topology_noun(result.topology)} "
        "that never moves. The demand may change as it goes, so judge each step by the grey "
        "behind it, not by the steps before it."
    )
    sections = [
        *_places(result, history, pairs, policy),
        Section("Cost", cost),
        Section(f"Hops per {noun}", [trend, hops_chart(courses, static, axis)]),
    ]
    if history.merges and history.topology.is_line:
        sections.append(Section("Merges", [_merges(history, policy)]))
    return sections


def _places(result: Result, history: History, pairs: PairCounter, policy: str) -> list[Section]:
    if history.topology.is_line:
        return [
            Section("The demand", [_demand(result, history, pairs)]),
            Section("Where the nodes went", [_slots(result, history, policy)]),
        ]
    panels = [
        Panel("Starting order, static's load", history.line.names, history.static_loads.by_link())
    ]
    if result.swaps:
        panels.append(Panel("Final order, this run's load", result.order, history.loads.by_link()))
    return [Section("The topology", topology_blocks(history.topology, panels, history.talking))]


def _account(result: Result, history: History) -> str:
    text = (
        f"{counted(result.hops, 'hop')} and {counted(result.swaps, 'swap')} at "
        f"{amount(result.swap_cost)} each make {amount(result.cost)}. "
        f"Static, the {topology_noun(result.topology)} that never moves, "
        f"pays {amount(result.static_hops)}."
    )
    if history.first_seq == 1 and result.swaps and result.cost < result.static_hops:
        # The first mark, before any request, is never ahead.
        behind = max(
            place
            for place, mark in enumerate(history.marks)
            if mark.hops + result.swap_cost * mark.swaps >= mark.static_hops
        )
        ahead = history.marks[behind + 1].requests
        text += f" The policy was ahead for good by {history.noun} {ahead:,}."
    if result.packets is not None:
        text += f" The hops are those of the packets, and {time_words.sample(result)}."
    if result.misfits:
        share = result.misfits / time_words.policy_requests(result)
        text += (
            f" The demand is not a line: {counted(result.misfits, 'request')} "
            f"({share:.1%}) would have given a node a third "
            "neighbour or closed a cycle."
        )
    return text


def _slots(result: Result, history: History, policy: str) -> Block:
    if history.interleaved:
        cause = "the line moved unwatched" if result.steered else "another client used the line too"
        return Note(f"Left out: {cause}, and its swaps are not known here.")
    if not result.swaps:
        return "Every node stayed on its slot."
    return slots_chart({policy: history})


def _demand(result: Result, history: History, pairs: PairCounter) -> Block:
    if pairs.numbers.keys() != set(result.order):
        return Note("Left out: another client gave the line other nodes during the run.")
    orders = {"Starting order": history.line.names, "Final order": result.order}
    if result.order == history.line.names:
        orders = {"Starting and final order": result.order}
    return arcs_chart(pairs, orders, history.marks[-1].requests, means=False, noun=history.noun)


def _merges(history: History, policy: str) -> Block:
    if history.interleaved or history.first_seq > 1:
        return Note("Left out: the tree needs every merge, and this run did not see all requests.")
    return merges_chart(history, policy)


def _network(result: Result, history: History, policy: str) -> list[Block]:
    blocks: list[Block] = []
    if result.faults:
        faults = counted(result.faults, "fault")
        text = f"The run met {faults}; each {history.noun} is still counted once."
        if times := result.recovery_seconds:
            longest = f", and {duration(max(times))} at the longest" if len(times) > 1 else ""
            text += f" Recovery took {duration(sum(times))} in all{longest}."
        if result.outage_seconds:
            text += f" The line did not serve for {duration(sum(result.outage_seconds))}."
        blocks.append(Note(text))
    if kinds_of_link := time_words.kinds_of_link(result):
        blocks.append(f"The links were real sockets: {kinds_of_link}.")
    if history.latencies.counts:
        sampled = "" if result.packets is None else " It is measured on the sample."
        blocks.append(f"Latency, unlike the response time, leaves out all waiting.{sampled}")
        blocks.append(latency_chart({policy: history}, policy_colours([policy]), result.engine))
    if latency := result.latency_seconds:
        row = ["latency", *map(duration, latency.values())]
        blocks.append(TextTable(["", *latency], [row]))
    if result.link_messages:
        blocks.append(
            f"{counted(result.link_messages, 'link message')} crossed the links, search and "
            f"control included, in {duration(result.seconds)} of wall time. "
            "They are not part of the cost."
        )
        if kinds := result.link_messages_by_kind:
            rows = [
                [kind, amount(count), f"{count / result.link_messages:.1%}"]
                for kind, count in sorted(kinds.items(), key=lambda item: -item[1])
                if count
            ]
            blocks.append(TextTable(["kind", "link messages", "share"], rows))
    return blocks


def _recipe(result: Result, history: History) -> str:
    text = f"This ran on the {result.engine} engine. The policy's seed was {result.seed}."
    if history.interleaved or history.first_seq > 1:
        return f"{text} Its figures also depend on the other requests that the cluster served."
    if result.steered:
        text += (
            " The controller steered the line, which assumes that it hears of every packet at once."
        )
    if result.steered and result.engine == "grpc":
        return f"{text} The hops and swaps depend on timing, so another run will differ a little."
    if result.packets is not None and result.engine == "grpc":
        return f"{text} The sample depends on timing, so another run will differ a little."
    return f"{text} The same command gives the same hops, swaps and order."
