"""The demand as arcs over the line, in two or more orders."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba_array
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from gread.output.report import style
from gread.output.report.page import Chart
from gread.output.report.style import house_style, new_figure
from gread.traces.pairs import Integers, PairCounter, Pairs, inverse
from gread.wording import counted, shortened

_ARCS = 400
_DOTTED_NODES = 160


@house_style()
def arcs_chart(
    counter: PairCounter,
    orders: Mapping[str, Sequence[str]],
    requests: int,
    *,
    means: bool = True,
    noun: str = "request",
) -> Chart:
    """A panel for each titled order. The second, if any, gives the colours.

    With `means`, each title says what that order would pay if it stood throughout.
    """
    means = means and counter.exact
    pairs, drawn = counter.busiest(), counter.busiest(_ARCS)
    nodes = len(counter.numbers)
    slots = [inverse(np.array([counter.numbers[n] for n in order])) for order in orders.values()]
    colours = to_rgba_array(style.slot_colours(nodes).to_rgba(slots[:2][-1]))
    longest = [np.abs(at[drawn.first] - at[drawn.second]).max(initial=1) for at in slots]
    # One scale for all panels, so that short arcs look short; each is as tall as it needs.
    heights = np.maximum(np.sqrt(np.array(longest) / max(longest)), 0.3)
    labels_inches = 0.7 if nodes > style.NAMED_NODES else 0.65 + 0.06 * _name_length(counter)
    figure, panels = new_figure(
        len(orders),
        height_inches=1.7 * heights.sum() + labels_inches * len(orders),
        height_ratios=heights,
    )
    figure.set_layout_engine("constrained", h_pad=0.08)
    for axes, (title, order), slot_of, height in zip(
        panels, orders.items(), slots, heights, strict=True
    ):
        _draw_arcs(axes, drawn, slot_of, colours)
        _draw_line(axes, order, slot_of, colours)
        axes.set_ylim(0, 1.04 * height * np.sqrt(max(longest)))
        mean = f": {counted(pairs.hops(slot_of) / requests, 'hop')} per {noun}"
        axes.set_title(title + mean if means else title)

    caption = f"An arc joins two nodes that talk; the more {noun}s, the heavier it is."
    if means:
        caption += f" The means are for all the {noun}s, had that order stood throughout."
    elif len(orders) > 1:
        caption += f" All {noun}s are drawn over each order, whichever order they really met."
    if len(drawn.requests) < len(pairs.requests):
        among = counted(len(pairs.requests), "pair")
        caption += (
            f" Drawn are the busiest {_ARCS} of {'' if counter.exact else 'more than '}{among},"
            f" with {drawn.requests.sum() / requests:.1%} of the {noun}s."
        )
    return Chart("demand", figure, caption)


def _name_length(counter: PairCounter) -> int:
    return max(len(shortened(name, 14)) for name in counter.numbers)


def _draw_arcs(axes: Axes, pairs: Pairs, slot_of: Integers, colours: np.ndarray) -> None:
    first, second, requests = (column[::-1] for column in pairs)  # The busiest end up on top.
    spans = np.abs(slot_of[first] - slot_of[second])
    centres = (slot_of[first] + slot_of[second]) / 2
    # Heights go by the root of the span, or an arc between neighbours would be flat.
    arcs = [
        Path.arc(0, 180).transformed(Affine2D().scale(span / 2, span**0.5).translate(centre, 0))
        for span, centre in zip(spans, centres, strict=True)
    ]
    weights = np.sqrt(requests / requests.max(initial=1))
    boldness = np.clip(8 / np.sqrt(weights.sum() + 1), 0.4, 1)  # A crowd of arcs is drawn lighter.
    inks = colours[first]
    inks[:, 3] = (0.25 + 0.6 * weights) * boldness**0.5
    axes.add_collection(
        PathCollection(
            arcs, facecolors="none", edgecolors=inks, linewidths=0.3 + 1.5 * weights * boldness
        ),
        autolim=False,
    )


def _draw_line(axes: Axes, order: Sequence[str], slot_of: Integers, colours: np.ndarray) -> None:
    nodes = len(order)
    style.label_slots(axes, order)
    axes.set_yticks([])
    axes.grid(visible=False)
    axes.spines["left"].set_visible(False)
    if nodes <= _DOTTED_NODES:
        area = min(36, (480 / nodes) ** 2)
        axes.scatter(slot_of, np.zeros(nodes), area, colours, linewidths=0, clip_on=False, zorder=3)
