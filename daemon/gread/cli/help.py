"""Help as plain text in sections. Typer has sections only with rich, which doubles its time."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from typer.core import TyperCommand, TyperGroup

from gread.cli.flags import known_flags


class Command(TyperCommand):
    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        known_flags.update(flag for parameter in self.params for flag in parameter.opts)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows = [
            (_panel(p, f"{p.param_type_name.title()}s"), p.get_help_record(ctx))
            for p in self.get_params(ctx)
            if not getattr(p, "hidden", False)
        ]
        rows.sort(key=lambda row: {"Arguments": 0, "Options": 1}.get(row[0], 2))
        _write_sections(formatter, rows)


class Group(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        rows = ((_panel(c, "Commands"), (name, c.help)) for name, c in self.commands.items())
        _write_sections(formatter, rows)


def _panel(entry: object, default: str) -> str:
    panel = getattr(entry, "rich_help_panel", None)
    return panel if isinstance(panel, str) else default


def _write_sections(formatter: Any, rows: Iterable[tuple[str, Any]]) -> None:
    sections = defaultdict(list)
    for title, row in rows:
        sections[title].append(row)
    for title, section in sections.items():
        with formatter.section(title):
            formatter.write_dl(section)
