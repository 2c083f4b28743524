"""The part of a run's report that is about its programs."""

from gread.engines.result import Result
from gread.output import time_words
from gread.output.ownership import PROGRAM_OUTPUT
from gread.output.program_words import measure_text
from gread.output.report.page import Block, Note, Section, TextTable
from gread.values.hosts import drops_in_words
from gread.wording import duration


def programs_verdict(result: Result) -> str:
    measure = "" if result.measure is None else f" and measured {measure_text(result.measure)}"
    whose = " on this machine, which did not keep the pace" if result.kept_pace is False else ""
    return f"The programs took {duration(result.programs_seconds or 0)}{measure}{whose}."


def programs_section(result: Result) -> Section:
    rows = [
        [
            each["host"],
            each["run"],
            "server" if each["seconds"] is None else duration(each["seconds"]),
            "-" if each["measure"] is None else measure_text(each["measure"]),
        ]
        for each in result.programs
    ]
    blocks: list[Block] = [
        *map(Note, time_words.caveats(result)),
        TextTable(["host", "command", "time", "measure"], rows, text_columns=2),
        f"Dropped packets: {drops_in_words(result.dropped_packets or {})}.",
        f"Their output is in the folder {PROGRAM_OUTPUT}, beside this page.",
    ]
    return Section("The programs", blocks)
