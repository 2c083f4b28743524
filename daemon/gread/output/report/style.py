"""How figures look, and how they become SVG and PDF.

Figures are plain `Figure` objects: nothing here touches pyplot or leaves a setting changed.
"""

import io
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import (
    FuncFormatter,
    LogFormatter,
    MaxNLocator,
    NullFormatter,
    ScalarFormatter,
)

from gread.wording import brief, duration, shortened

INK = "#1c2330"
MUTED = "#667085"
FAINT = "#e6e9ef"
# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, RED, GREEN, ORANGE, PINK, SKY = PALETTE = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#e69f00",
    "#cc79a7",
    "#56b4e9",
)
DASHES = (0, (4, 2))
DOTS = (0, (1, 1.6))
MARKERS = "osD^vPX"
WIDTH_INCHES = 9.0
NAMED_NODES = 40  # More names than this would overlap.

# Lightness rises steadily, so it reads in grey too, and stops short of what white paper hides.
_SLOT_COLOURS = LinearSegmentedColormap.from_list(
    "slots", ["#27206b", "#1f5fb0", "#12a0a8", "#6cbf5a", "#f2b822"]
)
_POLICY_COLOURS = {
    "static": MUTED,
    "gread": BLUE,
    "adaptive": GREEN,
    "chase": RED,
    "randomized": PINK,
    "closest": ORANGE,
}
_SPARE_COLOURS = ("#6f42c1", SKY, "#8c564b", "#9a9a00", "#c2185b", "#00796b")

_SETTINGS: dict[str, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#c3c9d4",
    "axes.grid": True,
    "axes.labelcolor": MUTED,
    "axes.prop_cycle": f"cycler(color={list(PALETTE)})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "font.size": 9.5,
    "grid.color": FAINT,
    "legend.frameon": False,
    "lines.linewidth": 1.7,
    "svg.fonttype": "none",  # Text stays text, so the viewer's fonts show any script.
    "svg.hashsalt": "gread",  # Equal figures give equal files.
    "text.color": INK,
    "text.parse_math": False,  # A node may be named `$x$`.
    "xtick.color": "#c3c9d4",
    "xtick.labelcolor": MUTED,
    "ytick.color": "#c3c9d4",
    "ytick.labelcolor": MUTED,
}
# TrueType: publishers refuse the default, Type 3.
_FONT_TYPES: dict[str, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42}
_settings_lock = threading.RLock()


@contextmanager
def house_style() -> Iterator[None]:
    """Draw inside this, as a `with` block or a decorator. It overrides the user's matplotlibrc."""
    with _settings_lock, matplotlib.style.context(["default", _SETTINGS]):
        yield


class _Figure(Figure):
    """matplotlib chooses the type of the fonts as it saves, which a user does outside our style."""

    def savefig(self, fname: Any, **options: Any) -> None:
        # A file of several pages embeds its fonts later, and its pages must have that same type.
        is_page = type(fname).__name__ == "PdfPages"
        with _settings_lock, matplotlib.style.context({} if is_page else _FONT_TYPES):
            super().savefig(fname, **options)


@house_style()
def new_figure(
    rows: int = 1, columns: int = 1, *, height_inches: float = 3.4, **grid: Any
) -> tuple[Figure, list[Axes]]:
    """A figure as wide as the page, and its axes row by row. `grid` goes to `Figure.subplots`."""
    figure = _Figure(figsize=(WIDTH_INCHES, height_inches), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **grid).flat)


def policy_colours(policies: Iterable[str]) -> dict[str, str]:
    """A colour for each policy. A built-in one has the same colour in every report."""
    spare = cycle(_SPARE_COLOURS)
    return {policy: _POLICY_COLOURS.get(policy) or next(spare) for policy in policies}


def slot_colours(nodes: int) -> ScalarMappable:
    """A colour for each slot, so that a node can be followed from figure to figure."""
    return ScalarMappable(Normalize(0, max(1, nodes - 1)), _SLOT_COLOURS)


def label_slots(axes: Axes, order: Sequence[str]) -> None:
    """Lay the line along the x axis, with the nodes' names if they fit."""
    axes.set_xlim(-0.5, len(order) - 0.5)
    if len(order) <= NAMED_NODES:
        names = [shortened(name, 14) for name in order]
        crowded = max(map(len, names)) * len(order) > 100
        axes.set_xticks(range(len(order)), names, fontsize=8, rotation=90 if crowded else 0)
        axes.tick_params(axis="x", length=0, pad=6)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        axes.set_xlabel("slot")


def add_legend(figure: Figure, axes: Axes) -> None:
    """Name what `axes` shows above the figure, where it covers nothing."""
    handles, labels = axes.get_legend_handles_labels()
    columns = max(1, 110 // (max(map(len, labels)) + 5))
    figure.legend(handles, labels, loc="outside upper right", ncols=columns, columnspacing=1.4)


def end_bar(axes: Axes, place: int, text: str, least: float, most: float) -> None:
    """Give a level bar its whisker, and its figure after that."""
    if least < most:
        axes.plot([least, most], [place] * 2, "|-", color=INK, linewidth=1, markersize=6)
    axes.annotate(
        text,
        (most, place),
        xytext=(6, 0),
        textcoords="offset points",
        va="center",
        bbox={"facecolor": "white", "edgecolor": "none", "pad": 1},
    )


def show_durations(*axes: Axis) -> None:
    for axis in axes:
        axis.set_major_formatter(FuncFormatter(lambda value, _: duration(value) if value else "0"))


def _plain_numbers(largest: float) -> FuncFormatter:
    return FuncFormatter(lambda value, _: brief(value, largest))


@house_style()
def finished(figure: Figure) -> Figure:
    """The figure with math text off, and plain numbers on its axes."""
    for text in figure.findobj(Text):
        text.set_parse_math(False)
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), ScalarFormatter | LogFormatter):
                axis.set_major_formatter(_plain_numbers(max(axis.get_view_interval())))
            if isinstance(axis.get_minor_formatter(), LogFormatter):
                axis.set_minor_formatter(NullFormatter())
    return figure


@house_style()
def saved(figure: Figure, format: str) -> bytes:
    """As "svg" or "pdf". It has no date, so that equal figures give equal files."""
    metadata = {"Date" if format == "svg" else "CreationDate": None, "Creator": "gread"}
    file = io.BytesIO()
    with warnings.catch_warnings():
        # In an SVG our font only measures the text; the viewer's draws it.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        finished(figure).savefig(file, format=format, dpi=150, metadata=metadata)
    return file.getvalue()
