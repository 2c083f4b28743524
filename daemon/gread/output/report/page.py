"""One self-contained HTML page of text, tables and figures. All text in it is escaped."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from itertools import chain, count
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from gread.output.report.style import saved
from gread.wording import visible


@dataclass(frozen=True)
class Chart:
    """A figure. It is also saved beside the page as `name`.svg."""

    name: str
    figure: Figure
    caption: str


@dataclass(frozen=True)
class TextTable:
    """Cells are shown as given. Those after the first `text_columns` align to the right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    marked_row: int | None = None


@dataclass(frozen=True)
class Code:
    """A command, or anything else to copy."""

    text: str


@dataclass(frozen=True)
class Note:
    """A caveat, set apart from the text."""

    text: str


Block = str | Chart | TextTable | Code | Note  # A string is a paragraph.


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    title: str
    verdict: str
    sections: Sequence[Section]
    facts: Sequence[tuple[str, str]] = ()  # Headline figures under the verdict: (name, value).
    for_print: bool = False  # Each figure is saved as PDF too.

    def write(self, folder: Path, is_taken: Callable[[str], bool]) -> None:
        """Write report.html and the figures into a folder that exists.

        A figure whose file name `is_taken` gets a number: cost-2.svg.
        """
        # As images, figures cannot run a script or clash over ids.
        images, files = {}, {}
        suffixes = (".svg", ".pdf") if self.for_print else (".svg",)
        for section in self.sections:
            for block in section.blocks:
                if isinstance(block, Chart):
                    svg = saved(block.figure, "svg")
                    names = chain([block.name], (f"{block.name}-{number}" for number in count(2)))
                    free = (n for n in names if not any(is_taken(n + end) for end in suffixes))
                    name = files[block.name] = next(free)
                    (folder / f"{name}.svg").write_bytes(svg)
                    if self.for_print:
                        (folder / f"{name}.pdf").write_bytes(saved(block.figure, "pdf"))
                    images[block.name] = base64.b64encode(svg).decode()
        templates = Environment(
            loader=FileSystemLoader(Path(__file__).parent),
            autoescape=True,
            undefined=StrictUndefined,
            finalize=lambda value: visible(value) if type(value) is str else value,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        templates.filters["kind"] = lambda block: type(block).__name__
        html = templates.get_template("page.html").render(
            page=self, images=images, files=files, version=version("gread")
        )
        (folder / "report.html").write_text(html, encoding="utf-8")
