"""The reports of `gread paper` and `gread adversary`."""

from collections.abc import Sequence
from dataclasses import astuple
from itertools import accumulate, groupby

from matplotlib.axes import Axes

from gread.output.report import style
from gread.output.report.page import Block, Chart, Code, Note, Page, Section, TextTable
from gread.output.report.style import house_style, new_figure, policy_colours
from gread.paper.adversary import AdversaryResult
from gread.paper.claims import Claim
from gread.paper.claims.claim import Series, greatest, least
from gread.paper.findings import CAVEAT, PaperResult
from gread.wording import amount, counted, policy_label, ratio

_TOPICS = {
    1: "Move-to-front",
    2: "The star",
    3: "Distortion",
    4: "The upper bound",
    5: "The lower bound",
    6: "The grid",
    7: "Distributed GREAD",
}
_ENDINGS = {
    "halved": "distortion halved",
    "embedded": "every edge has length 1",
    "spent": "ℓn requests spent",
}


def paper_page(result: PaperResult, command: str) -> Page:
    tables: list[Block] = [
        _verdicts("Claim", result.claims),
        result.footnote,
        _verdicts("Erratum: as the paper words it, before the correction", result.errata),
    ]
    sections = [Section("The claims", [*tables, Note(CAVEAT)])]
    for number, claims in groupby(result.claims, lambda claim: claim.number):
        blocks = [block for claim in claims for block in _explain(claim)]
        sections.append(Section(_TOPICS[number], blocks))
    errata: list[Block] = [
        "Here the paper says more than its proof shows. These are measured as it words them.",
        *(block for erratum in result.errata for block in _explain(erratum)),
    ]
    sections += [Section("Errata", errata), Section("Reproduce", [Code(command)])]
    ours = sum(claim.bound_is_ours for claim in result.claims)
    facts = [
        ("bounds with our constant", f"{ours} of {len(result.claims)}"),
        ("policy", policy_label(result.policy)),
        ("largest line", counted(result.nodes, "node")),
        ("seed", str(result.seed)),
    ]
    title = "Self-Adjusting Linear Networks, measured"
    return Page(title, result.verdict, sections, facts, for_print=True)


def _verdicts(title: str, claims: Sequence[Claim]) -> TextTable:
    rows = [(c.title, c.quantity, c.marked_bound, amount(c.measured), c.verdict) for c in claims]
    return TextTable((title, "Quantity", "Bound", "Measured", "Verdict"), rows, text_columns=2)


def _explain(claim: Claim) -> list[Block]:
    text = (
        f"{claim.title}: {claim.verdict}. Measured: {claim.quantity} = {amount(claim.measured)}. "
        f"Bound: {claim.bound}{', a constant of ours' if claim.bound_is_ours else ''}."
    )
    finding = text if claim.holds else Note(text)
    if not claim.shows_growth:
        return [finding, _bound_chart(claim)]
    sizes = next(iter(claim.series.values()))
    rows = [
        (policy_label(policy), *map(amount, ratios.values()))
        for policy, ratios in claim.series.items()
    ]
    return [finding, _growth_chart(claim), TextTable(("Ratio at n =", *map(amount, sizes)), rows)]


@house_style()
def _bound_chart(claim: Claim) -> Chart:
    figure, [axes] = new_figure(height_inches=2.6)
    _draw(axes, claim, claim.series, dict(zip(claim.series, style.PALETTE, strict=False)))
    bound = f"{claim.bound} (ours)" if claim.bound_is_ours else claim.bound
    axes.axhline(claim.limit, color=style.INK, linestyle=style.DASHES, lw=1, label=bound)
    _scale(axes, max(greatest(claim.series), claim.limit), least(claim.series))
    style.add_legend(figure, axes)
    return Chart(claim.name, figure, claim.method)


@house_style()
def _growth_chart(claim: Claim) -> Chart:
    """Growth like log n is a straight line on a linear scale, unless a far dearer one dwarfs it."""
    ends = {policy: ratios[max(ratios)] for policy, ratios in claim.series.items()}
    near = {p: claim.series[p] for p, end in ends.items() if end <= 5 * min(ends.values())}
    figure, panels = new_figure(1, 1 if near == claim.series else 2, height_inches=3.2)
    for axes, series in zip(panels, (near, claim.series), strict=False):
        _draw(axes, claim, series, policy_colours(claim.series))
    panels[0].set_ylim(0, 1.1 * greatest(near))
    panels[0].set_title("Growth like log n is a straight line here")
    for axes in panels[1:]:
        axes.set_yscale("log")
        axes.set_title("Every policy, on a logarithmic scale")
    style.add_legend(figure, panels[-1])
    return Chart(claim.name, figure, claim.method)


def _draw(axes: Axes, claim: Claim, series: Series, colours: dict[str, str]) -> None:
    for rank, (label, values) in enumerate(series.items()):
        axes.plot(
            list(values),
            list(values.values()),
            "o-",
            markersize=4,
            color=colours[label],
            label=policy_label(label),
            zorder=2 + 1 / (rank + 1),  # Where lines coincide, the first is on top.
        )
    sizes = sorted({size for values in series.values() for size in values})
    if sizes[-1] >= 16 * sizes[0]:
        axes.set_xscale("log", base=2)
    if len(sizes) < 12:
        axes.set_xticks(sizes)
    axes.set(xlabel=claim.axes[0], ylabel=claim.axes[1])


def _scale(axes: Axes, highest: float, lowest: float) -> None:
    if highest > 200 * lowest > 0:
        axes.set_yscale("log")
    else:
        axes.set_ylim(0, 1.1 * highest)


def adversary_page(result: AdversaryResult, command: str, replay: str) -> Page:
    policy = policy_label(result.policy)
    header = ("Ending", "Phase", "ℓ", "Distortion before", "After", "Requests", "Hops", "Swaps")
    rows = [(_ENDINGS[end], *map(amount, figures)) for *figures, end in map(astuple, result.rounds)]
    bound = Note(
        f"{result.offline_strategy.capitalize()} gives an upper bound on the optimum, so the ratio "
        "is a lower bound on the competitive ratio. This adversary is adaptive: it sees every "
        "move, and so what a policy's coins did."
    )
    reproduce: list[Block] = [
        Code(command),
        "In this folder, to replay its requests:",
        Code(replay),
    ]
    return Page(
        f"The adversary against {policy}",
        f"{policy} paid {amount(result.cost)}, where {result.offline_strategy} pays "
        f"{amount(result.offline_cost)}.",
        [
            Section("Rounds", [bound, _rounds_chart(result, policy), TextTable(header, rows)]),
            Section("Reproduce", reproduce),
        ],
        [
            ("grid", result.grid) if result.grid else ("nodes", amount(result.nodes)),
            ("requests", amount(result.requests)),
            ("ratio", ratio(result.ratio)),
        ],
        for_print=True,
    )


@house_style()
def _rounds_chart(result: AdversaryResult, policy: str) -> Chart:
    figure, [axes] = new_figure()
    costs = accumulate((r.hops + result.swap_cost * r.swaps for r in result.rounds), initial=0.0)
    axes.plot(list(costs), "o-", markersize=4, color=policy_colours([policy])[policy], label=policy)
    offline = f"{result.offline_strategy}, in all"
    axes.axhline(result.offline_cost, color=style.INK, linestyle=style.DASHES, lw=1, label=offline)
    axes.set(xlabel="round", ylabel="cost so far")
    axes.locator_params(axis="x", integer=True)
    style.add_legend(figure, axes)
    caption = "Each round reveals a batch of edges, and requests the longest again and again."
    return Chart("rounds", figure, caption)
