"""The merge tree: which sublists joined, and what each merge cost."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.collections import LineCollection

from gread.output.history import History, Merge
from gread.output.report import style
from gread.output.report.page import Chart, Note
from gread.output.report.style import house_style, new_figure
from gread.wording import counted

_DRAWN_MERGES = 400


class Branch(NamedTuple):
    """A sublist, and the merge that made it. `parts` are places in the list of branches."""

    size: int
    middle_slot: float
    swaps: int = 0
    parts: tuple[int, ...] = ()


def merge_tree(merges: Sequence[Merge], slot_of: Sequence[int]) -> list[Branch] | None:
    """A branch for each node, then one for each merge. None if some edge closes a cycle."""
    branches = [Branch(1, slot) for slot in slot_of]
    above = list(range(len(slot_of) + len(merges)))

    def root(branch: int) -> int:
        while above[branch] != branch:
            above[branch] = above[above[branch]]
            branch = above[branch]
        return branch

    for merge in merges:
        parts = root(merge.source), root(merge.destination)
        if parts[0] == parts[1]:
            return None
        size = sum(branches[part].size for part in parts)
        middle = sum(branches[part].size * branches[part].middle_slot for part in parts) / size
        above[parts[0]] = above[parts[1]] = len(branches)
        branches.append(Branch(size, middle, merge.swaps, parts))
    return branches


@house_style()
def merges_chart(history: History, policy: str) -> Chart | Note:
    nodes = len(history.line)
    branches = merge_tree(history.merges, history.line.slot_of)
    if branches is None:
        return Note(f"There is no merge tree: {policy} gave up edges and learned others.")
    # A merge is larger than its parts, so the largest merges are the top of the tree.
    drawn = sorted(branches[nodes:], key=lambda branch: branch.size)[-_DRAWN_MERGES:]
    limbs = [
        [(part.middle_slot, part.size), (part.middle_slot, top.size), (top.middle_slot, top.size)]
        for top in drawn
        for part in (branches[place] for place in top.parts)
    ]
    sizes, middles, swaps = np.array([branch[:3] for branch in drawn]).T

    figure, [axes] = new_figure(height_inches=3.6 if nodes > 8 else 2.2)
    colours = style.slot_colours(nodes).to_rgba(np.array([limb[0][0] for limb in limbs]))
    axes.add_collection(LineCollection(limbs, colors=colours, linewidths=1.4 if nodes < 99 else 1))
    areas = 260 * swaps / max(swaps.max(), 1)
    axes.scatter(middles, sizes, areas, style.INK, alpha=0.45, linewidths=0, zorder=3)
    axes.set_yscale("log", base=2 if nodes <= 1024 else 10)
    axes.set_ylim(min(limb[0][1] for limb in limbs), sizes.max() * 1.15 * sizes.max() ** 0.04)
    axes.set_ylabel("nodes in the sublist")
    axes.grid(visible=False, axis="x")
    style.label_slots(axes, history.line.order())
    axes.set_xlabel("final order" if nodes <= style.NAMED_NODES else "final slot")

    merges = len(history.merges)
    caption = (
        f"{counted(merges, 'merge')} of {policy} left {counted(nodes - merges, 'sublist')}. "
        "Each joint is a merge, and the area of its dot is its swaps; "
        f"the largest dot is {counted(int(swaps.max()), 'swap')}."
    )
    if len(drawn) < merges:
        caption += f" Drawn are the {len(drawn)} merges that made the longest sublists."
    return Chart("merges", figure, caption)
