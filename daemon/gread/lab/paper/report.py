"""The reports of `gread paper` and `gread adversary`."""

from itertools import accumulate, groupby

from matplotlib.axes import Axes

from gread.lab.paper.adversary import AdversaryResult
from gread.lab.paper.claims import Claim
from gread.lab.paper.claims.claim import greatest, least
from gread.lab.paper.findings import CAVEAT, PaperResult
from gread.lab.report.page import Block, Chart, Code, Note, Page, Section, Table
from gread.lab.report.style import MUTED, PALETTE, house_style, new_figure, policy_colours
from gread.lab.report.wording import amount, counted, policy_label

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
    rows = [
        (f"{c.number}. {c.claim}", c.verdict, c.quantity, c.bound, amount(c.measured))
        for c in result.claims
    ]
    header = ("Claim", "Verdict", "Quantity", "Bound", "Measured")
    sections = [Section("The claims", [Table(header, rows, text_columns=4), Note(CAVEAT)])]
    for number, claims in groupby(result.claims, lambda claim: claim.number):
        blocks = [block for claim in claims for block in _explain(claim)]
        sections.append(Section(f"{number}. {_TOPICS[number]}", blocks))
    sections.append(Section("Reproduce", [Code(command)]))
    facts = [
        ("supported", f"{sum(claim.holds for claim in result.claims)} of {len(result.claims)}"),
        ("policy", policy_label(result.policy)),
        ("largest line", counted(result.nodes, "node")),
        ("seed", str(result.seed)),
    ]
    return Page("Self-Adjusting Linear Networks, measured", result.verdict, sections, facts)


def _explain(claim: Claim) -> list[Block]:
    text = (
        f"{claim.claim}: {claim.verdict}. The {claim.quantity} is {amount(claim.measured)}, "
        f"and should be {claim.bound}."
    )
    blocks: list[Block] = [text if claim.holds else Note(text), _chart(claim)]
    if claim.shows_growth:
        sizes = list(next(iter(claim.series.values())))
        rows = [
            (policy_label(label), *map(amount, ratios.values()))
            for label, ratios in claim.series.items()
        ]
        blocks.append(Table(("Ratio at n =", *map(amount, sizes)), rows))
    return blocks


@house_style()
def _chart(claim: Claim) -> Chart:
    figure, [axes] = new_figure(height_inches=3.0 if claim.shows_growth else 2.5)
    colours = dict(zip(claim.series, PALETTE, strict=False))
    if claim.shows_growth:
        colours = policy_colours(claim.series)
    for label, values in claim.series.items():
        axes.plot(
            list(values),
            list(values.values()),
            "o-" if len(values) < 12 else "o",
            markersize=4,
            color=colours[label],
            label=policy_label(label),
        )
    if not claim.shows_growth:
        axes.axhline(claim.limit, color=MUTED, linestyle="--", linewidth=1, label=claim.bound)
    _scale(axes, claim)
    axes.set(xlabel=claim.axes[0], ylabel=claim.axes[1])
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1))
    return Chart(claim.name, figure, claim.method)


def _scale(axes: Axes, claim: Claim) -> None:
    sizes = sorted({size for values in claim.series.values() for size in values})
    if sizes[-1] >= 16 * sizes[0]:
        axes.set_xscale("log", base=2)
    if len(sizes) < 12:
        axes.set_xticks(sizes)
    if greatest(claim.series) > 100 * least(claim.series) > 0:
        axes.set_yscale("log")
    else:
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1])


@house_style()
def adversary_page(result: AdversaryResult, command: str) -> Page:
    policy, rounds = policy_label(result.policy), result.rounds
    figure, [axes] = new_figure()
    costs = accumulate((r.hops + result.swap_cost * r.swaps for r in rounds), initial=0.0)
    axes.plot(list(costs), "o-", markersize=4, color=policy_colours([policy])[policy], label=policy)
    axes.axhline(result.offline_cost, color=MUTED, linestyle="--", label="moving once a phase")
    axes.set(xlabel="round", ylabel="cost so far")
    axes.locator_params(axis="x", integer=True)
    axes.legend()
    header = ("Ending", "Phase", "ℓ", "Distortion", "then", "Requests", "Hops", "Swaps")
    rows = [
        (
            _ENDINGS[r.ending],
            *map(amount, (r.phase, r.sublist_size, r.distortion_before, r.distortion_after)),
            *map(amount, (r.requests, r.hops, r.swaps)),
        )
        for r in rounds
    ]
    caption = "Each round reveals a batch of edges, and requests the longest again and again."
    bound = Note(
        "Moving once is an upper bound on the optimum, "
        "so the ratio is a lower bound on the competitive ratio."
    )
    return Page(
        f"The adversary against {policy}",
        f"{policy} paid {amount(result.cost)}, where moving once pays "
        f"{amount(result.offline_cost)}.",
        [
            Section("Rounds", [Chart("rounds", figure, caption), Table(header, rows), bound]),
            Section("Reproduce", [Code(command)]),
        ],
        [
            ("grid", result.grid) if result.grid else ("nodes", amount(result.nodes)),
            ("requests", amount(result.requests)),
            ("ratio", "-" if result.ratio is None else amount(result.ratio)),
        ],
    )
