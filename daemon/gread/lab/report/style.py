"""How figures look, and how they become SVG.

Figures are plain `Figure` objects: nothing here touches pyplot or leaves a setting changed.
"""

import io
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogFormatter, NullFormatter, ScalarFormatter

from gread.lab.report.wording import brief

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
WIDTH_INCHES = 9.0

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
_settings_lock = threading.RLock()


@contextmanager
def house_style() -> Iterator[None]:
    """Draw inside this, as a `with` block or a decorator. It overrides the user's matplotlibrc."""
    with _settings_lock, matplotlib.style.context(["default", _SETTINGS]):
        yield


@house_style()
def new_figure(
    rows: int = 1, columns: int = 1, *, height_inches: float = 3.4, **grid: Any
) -> tuple[Figure, list[Axes]]:
    """A figure as wide as the page, and its axes row by row. `grid` goes to `Figure.subplots`."""
    figure = Figure(figsize=(WIDTH_INCHES, height_inches), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **grid).flat)


def policy_colours(policies: Iterable[str]) -> dict[str, str]:
    """A colour for each policy. A built-in one has the same colour in every report."""
    spare = cycle(_SPARE_COLOURS)
    return {policy: _POLICY_COLOURS.get(policy) or next(spare) for policy in policies}


@house_style()
def to_svg(figure: Figure) -> bytes:
    """The figure as an SVG file, with math text off and plain numbers on its axes."""
    for text in figure.findobj(Text):
        text.set_parse_math(False)
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), ScalarFormatter | LogFormatter):
                axis.set_major_formatter(FuncFormatter(lambda value, _: brief(value)))
            if isinstance(axis.get_minor_formatter(), LogFormatter):
                axis.set_minor_formatter(NullFormatter())
    svg = io.BytesIO()
    with warnings.catch_warnings():
        # Our font only measures the text; the viewer's draws it.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None, "Creator": "gread"})
    return svg.getvalue()
