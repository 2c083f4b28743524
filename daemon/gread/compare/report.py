"""The report of a comparison."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from gread.binding.built_in import DEFAULT_POLICY
from gread.compare.comparison import FIXED_ORDER_MEANING, Comparison
from gread.compare.figures import label_colours, times_figure
from gread.compare.first_seed import FirstSeed
from gread.compare.policies import FIXED_ORDER
from gread.compare.program_report import commands_section, links_section
from gread.compare.sweep.plan import Plan
from gread.compare.sweep.report import reproduce_section
from gread.output.history import History
from gread.output.report import style
from gread.output.report.arcs import arcs_chart
from gread.output.report.latency import latency_chart
from gread.output.report.merges import merges_chart
from gread.output.report.page import Block, Chart, Note, Page, Section, TextTable
from gread.output.report.slots import slots_chart
from gread.output.report.timeline import Course, RequestAxis, cost_chart, hops_chart
from gread.output.report.topology import Panel, topology_blocks
from gread.traces.pairs import PairCounter
from gread.wording import amount, ratio


def comparison_page(comparison: Comparison, first_seed: FirstSeed, plan: Plan) -> Page:
    ranking: list[Block] = [
        TextTable(*comparison.cells(), marked_row=0 if comparison.winner else None),
        FIXED_ORDER_MEANING,
    ]
    ranking += map(Note, comparison.notes)
    sections = [Section("Ranking", ranking)]
    best = comparison.policies[comparison.best]
    if programs := plan.experiment.conditions.setup.load.programs:
        ranking.insert(0, _ranking_chart(comparison))
        if first_seed.pairs and all(result.packets for result in first_seed.results.values()):
            sections += _traffic_sections(comparison, first_seed, first_seed.pairs)
        sections.append(commands_section(programs))
    elif best.relative_cost is not None:
        ranking.insert(0, _ranking_chart(comparison))
        sections += _times(comparison)
        sections += _first_seed_sections(comparison, first_seed)
    sections.append(reproduce_section(plan, comparison.setting))
    title = f"Policies compared on {comparison.label}"
    return Page(title, comparison.verdict, sections, _facts(comparison), for_print=True)


def _facts(comparison: Comparison) -> list[tuple[str, str]]:
    if comparison.has_programs:
        return [("hosts", amount(comparison.nodes)), ("seeds", amount(len(comparison.seeds)))]
    best = comparison.policies[comparison.best]
    return [
        ("nodes", amount(comparison.nodes)),
        ("requests", amount(comparison.requests)),
        ("seeds", amount(len(comparison.seeds))),
        ("swap cost", amount(comparison.swap_cost)),
        ("best policy vs static", ratio(best.relative_cost)),
        ("fixed order vs static", ratio(comparison.fixed_order.relative_cost)),
    ]


def _ranking_chart(comparison: Comparison) -> Chart:
    caption = "The dashed line is static's." if comparison.has_programs else "Shorter is better."
    if len(comparison.seeds) > 1:
        caption += " A bar is the mean, and its whisker runs from the best seed to the worst."
    return Chart("ranking", comparison.figure(), caption)


def _times(comparison: Comparison) -> list[Section]:
    rows = {label: times for label, row in comparison.rows().items() if (times := row.times)}
    if not any(times.duration_seconds for times in rows.values()):
        return []
    caption = "A row's response time runs from when it is due until its last byte arrives."
    if not any(times.is_paced for times in rows.values()):
        caption += " No rate was given, so a row was due as soon as the line had room for it."
    return [Section("Time", [Chart("times", times_figure(rows, comparison.labels), caption)])]


def _first_seed_sections(comparison: Comparison, first_seed: FirstSeed) -> list[Section]:
    labels = comparison.labels
    colours = label_colours(labels)
    histories = {label: first_seed.histories[name] for name, label in labels.items()}
    if comparison.packets:  # The samples differ in length, so their costs cannot be compared.
        seed = comparison.seeds[0]
        text = f"From here on, the figures show the requests that each policy saw on seed {seed}."
        sections = [Section("The sample", [text])]
    else:
        sections = _courses(comparison, first_seed, colours)
    if comparison.topology != "line":
        return [*sections, _on_topology(histories, first_seed.histories[FIXED_ORDER])]
    if moved := _moved(comparison, first_seed):
        sections.append(Section("Where the nodes went", [slots_chart(moved)]))
    if first_seed.pairs:
        arcs = arcs_chart(first_seed.pairs, _orders(comparison, first_seed), comparison.requests)
        sections.append(Section("The demand", [arcs]))
    if merging := [name for name, history in histories.items() if history.merges]:
        usual = labels.get(DEFAULT_POLICY)
        name = usual if usual and usual in merging else merging[0]
        sections.append(Section("Merges", [merges_chart(histories[name], name)]))
    if timed := {name: history for name, history in histories.items() if history.latencies.counts}:
        sections.append(Section("Latency", [latency_chart(timed, colours, comparison.engine)]))
    return sections


def _traffic_sections(
    comparison: Comparison, first_seed: FirstSeed, pairs: PairCounter
) -> list[Section]:
    """What programs sent, and how the line met it."""
    traffic: list[Block] = [
        f"From here on, the figures show seed {comparison.seeds[0]}. "
        "The packets drawn here are those that the programs sent under static.",
        arcs_chart(pairs, _orders(comparison, first_seed), comparison.requests, noun="packet"),
    ]
    labels = {**comparison.labels, FIXED_ORDER: FIXED_ORDER}
    sections = [
        Section("The traffic", traffic),
        links_section({label: first_seed.results[name] for name, label in labels.items()}),
    ]
    if moved := _moved(comparison, first_seed):
        # Each has a figure of its own, since the programs sent other packets under each.
        charts = [
            replace(slots_chart({label: history}), name=f"slots_{number}")
            for number, (label, history) in enumerate(moved.items(), 1)
        ]
        sections.append(Section("Where the nodes went", charts))
    return sections


def _moved(comparison: Comparison, first_seed: FirstSeed) -> dict[str, History]:
    """Of the policies that moved a node, by label and the best first."""
    histories = {label: first_seed.histories[name] for name, label in comparison.labels.items()}
    return {label: history for label, history in histories.items() if history.marks[-1].swaps}


def _orders(comparison: Comparison, first_seed: FirstSeed) -> dict[str, Sequence[str]]:
    orders: dict[str, Sequence[str]] = {"Starting order": first_seed.histories["static"].line.names}
    for label, history in islice(_moved(comparison, first_seed).items(), 1):
        # Programs' last packets are often unlike their others, and stir the line up.
        if comparison.has_programs and (halfway := history.order_halfway()):
            orders[f"Order of {label} halfway through its packets"] = halfway
        else:
            orders[f"Final order of {label}"] = history.line.order()
    return orders | {FIXED_ORDER.capitalize(): comparison.fixed_order.order}


def _courses(
    comparison: Comparison, first_seed: FirstSeed, colours: dict[str, str]
) -> list[Section]:
    labels, histories = comparison.labels, first_seed.histories
    static = replace(Course.static(histories["static"]), name=labels["static"])
    fixed = Course.of(histories[FIXED_ORDER], FIXED_ORDER)
    others = {name: label for name, label in labels.items() if name != "static"}
    courses = [Course.of(histories[name], label, colours[label]) for name, label in others.items()]
    axis = RequestAxis.following(courses or [static], comparison.nodes)
    courses.append(replace(fixed, dashes=style.DOTS))

    cost: list[Block] = [cost_chart(courses, static, comparison.swap_cost, axis)]
    if len(comparison.seeds) > 1:
        cost.insert(0, f"From here on, the figures show seed {comparison.seeds[0]} alone.")
    return [
        Section("Cost", cost),
        Section("Hops per request", [hops_chart(courses, static, axis)]),
    ]


def _on_topology(histories: dict[str, History], fixed: History) -> Section:
    """`histories` are by label, the cheapest first."""
    cheapest = next(iter(histories.values()))
    panels = [
        Panel("Starting order, static's load", cheapest.line.names, cheapest.static_loads.by_link())
    ]
    moved = [(label, history) for label, history in histories.items() if history.marks[-1].swaps]
    panels += [
        Panel(
            f"Final order of {label}, and its load", history.line.order(), history.loads.by_link()
        )
        for label, history in moved[:2]
    ]
    panels.append(Panel(FIXED_ORDER.capitalize(), fixed.line.names, fixed.loads.by_link()))
    return Section("The topology", topology_blocks(fixed.topology, panels, fixed.talking))
