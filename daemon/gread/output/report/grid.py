"""The report of a run on a grid."""

from gread.engines.result import Result
from gread.model.grid import Grid
from gread.output.history import History
from gread.output.report.page import Page, Section
from gread.output.report.style import policy_colours
from gread.output.report.timeline import Course, RequestAxis, cost_chart, hops_chart
from gread.wording import amount


def grid_page(result: Result, history: History, grid: Grid, label: str) -> Page:
    policy = result.policy
    ours = Course.of(history, policy, policy_colours([policy])[policy])
    courses = [] if policy == "static" else [ours]
    static, axis = Course.static(history), RequestAxis(result.requests)
    sections = [
        Section("Cost", [cost_chart(courses, static, result.swap_cost, axis)]),
        Section("Hops per request", [hops_chart(courses, static, axis)]),
    ]
    figures = ("requests", "hops", "swaps", "cost")
    return Page(
        f"{policy} on {label}, on a grid of {grid}",
        f"{policy} cost {amount(result.cost)}, "
        f"and a grid that never moves pays {amount(result.static_hops)}.",
        sections,
        [(name, amount(getattr(result, name))) for name in figures],
    )
