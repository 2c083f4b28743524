"""How long requests took, on an engine that has a network."""

from matplotlib.ticker import LogLocator, MaxNLocator

from gread.output.history import History
from gread.output.report import style
from gread.output.report.page import Chart
from gread.output.report.style import house_style, new_figure


@house_style()
def latency_chart(histories: dict[str, History], colours: dict[str, str], engine: str) -> Chart:
    """Each history must hold some latency."""
    figure, [spread, distance] = new_figure(1, 2, height_inches=3.1)
    for policy, history in histories.items():
        colour = colours[policy]
        edges, counts = history.latencies.bars()
        spread.stairs(counts, edges, color=colour, fill=True, alpha=0.18)
        spread.stairs(counts, edges, color=colour, linewidth=1.3, label=policy)

        hops = sorted(history.requests_by_hops)
        means = [history.seconds_by_hops[h] / history.requests_by_hops[h] for h in hops]
        distance.scatter(
            hops, means, 14, colour, alpha=0.7, linewidths=0, rasterized=len(hops) > 500
        )

    spread.set_xscale("log")
    low, high = spread.get_xlim()
    spread.set_xlim(low / 1.5, high * 1.5)
    spread.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
    spread.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    spread.set_title("Requests by latency")
    distance.set_title("Mean latency by distance")
    distance.set_xlabel("hops")
    distance.set_ylim(bottom=0)
    distance.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    style.show_durations(spread.xaxis, distance.yaxis)
    if len(histories) > 1:
        style.add_legend(figure, spread)
    caption = "From entering the line to delivery, search included."
    if engine == "sim":
        caption += " These are the simulator's virtual times."
    return Chart("latency", figure, caption)
