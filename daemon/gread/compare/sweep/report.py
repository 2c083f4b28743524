"""The report of a sweep."""

from collections.abc import Sequence

from gread.compare.policies import fixed_options
from gread.compare.program_report import commands_section
from gread.compare.sweep.charts import sweep_charts
from gread.compare.sweep.plan import Plan
from gread.compare.sweep.result import Sweep
from gread.compare.sweep.rows import SweepRun
from gread.output.report.page import Block, Code, Note, Page, Section, TextTable
from gread.wording import amount

_SHOWN_ERRORS = 20


def sweep_page(sweep: Sweep, plan: Plan) -> Page:
    sections = [_failures(sweep.failures)] if sweep.failures else []
    for place, (title, chart) in enumerate(sweep_charts(sweep).items()):
        sections.append(Section(title, [chart, *map(Note, [] if place else sweep.caveats)]))
    cells, programs = sweep.cells(), plan.experiment.conditions.setup.load.programs
    table: list[Block] = [TextTable(*cells), "sweep.csv has every run.", *map(Note, sweep.notes)]
    sections += [
        Section("Table", table),
        *([commands_section(programs)] if programs else []),
        Section("As Markdown", [Code(cells.markdown())]),
        Section("As LaTeX", [Code(cells.latex())]),
        reproduce_section(plan, sweep.scope),
    ]
    facts = [
        ("runs", amount(len(sweep.runs))),
        *((axis.plural, amount(len(sweep.values(axis)))) for axis in sweep.axes),
        ("policies", amount(len(sweep.variants))),
        ("seeds", amount(len(sweep.seeds))),
    ]
    return Page(f"A sweep on {sweep.label}", sweep.verdict, sections, facts, for_print=True)


def reproduce_section(plan: Plan, scope: str) -> Section:
    text = f"This ran on the {plan.experiment.conditions.engine} engine: {scope}."
    blocks: list[Block] = [" ".join([text, *fixed_options(plan.variants)])]
    blocks += [Code(plan.experiment.command)] if plan.experiment.command else []
    return Section("Reproduce", [*blocks, *map(Note, plan.reading_notes)])


def _failures(failures: Sequence[SweepRun]) -> Section:
    rows = [[run.name, run.error or ""] for run in failures[:_SHOWN_ERRORS]]
    text = "The figures and the table leave out each setting at which a seed failed."
    if len(failures) > len(rows):
        text += f" These are the first {len(rows)} failures; sweep.csv has them all."
    return Section("Failed runs", [Note(text), TextTable(["run", "error"], rows, text_columns=2)])
