"""Numbers and names as a reader wants them."""

import math
from collections import Counter
from collections.abc import Collection, Sequence

_SMALL_SAMPLE = 0.5


def amount(value: float) -> str:
    """In full: `12,345`, `12,345.5`, `0.125`."""
    if isinstance(value, int):
        return f"{value:,}"
    if abs(value) >= 1e15 or 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.{1 if abs(value) >= 100 else 2}f}".rstrip("0").rstrip(".")


def brief(value: float, largest: float = 0) -> str:
    """Short enough for an axis: `2,500`, `25k`, `2.5M`. Beside a `largest` of 10k, 8,000 is 8k."""
    for least, unit, letter in (
        (1e12, 1e12, "T"),
        (1e9, 1e9, "G"),
        (1e6, 1e6, "M"),
        (1e3 if largest >= 1e4 else 1e4, 1e3, "k"),
    ):
        if least <= abs(value) < 1e15:
            return f"{value / unit:g}{letter}"
    return f"{value:,g}"


def counted(count: float, noun: str) -> str:
    return f"{amount(count)} {noun}{'' if amount(count) == '1' else 's'}"


def mean(total: float, requests: int) -> str:
    """Per request, rounded alike wherever it is shown: `3.4`, `21`, `0.02`."""
    value = total / requests
    return amount(round(value, 1 if value >= 1 else 2))


def roughly(seconds: float) -> str:
    """For an estimate: `about 40 seconds`, `about 3 hours`."""
    for unit, name in ((86_400, "day"), (3600, "hour"), (60, "minute")):
        if seconds >= 2 * unit:
            return f"about {counted(round(seconds / unit), name)}"
    return f"about {counted(max(10, int(round(seconds, -1))), 'second')}"


def duration(seconds: float) -> str:
    for unit, name in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")):
        if seconds >= unit:
            return f"{float(f'{seconds / unit:.3g}'):,g} {name}"
    return f"{float(f'{seconds * 1e9:.3g}'):g} ns" if seconds else "0 µs"


def visible(text: str) -> str:
    """The text with its control characters spelled out: XML cannot hold them."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def shortened(name: str, characters: int = 24) -> str:
    """A user's name, fit for a label. Long names often differ only at one end, so both stay."""
    name = visible(name).replace("\n", r"\n")
    if len(name) <= characters:
        return name
    return f"{name[: characters // 2]}…{name[-((characters - 1) // 2) :]}"


def policy_label(policy: str) -> str:
    """A policy's name without the folders of `path/to/file.py:Name`."""
    return shortened(policy.rpartition("/")[2], 40)


def ratio(relative_cost: float | None) -> str:
    """`0.243`, `1.19`; a dash where static pays nothing."""
    if relative_cost is None:
        return "-"
    return amount(relative_cost) if relative_cost >= 100 else f"{relative_cost:#.3g}".rstrip(".")


def against_static(relative_cost: float) -> str:
    """What goes between "cost" and "static": `76% less than`, `3.1 times as much as`."""
    if relative_cost == 1:
        return "the same as"
    if relative_cost >= 2:
        return f"{amount(round(relative_cost, 1))} times as much as"
    percent = 100 * abs(1 - relative_cost)
    # Enough places that a small gain is not shown as 0%, nor a large one as 100%.
    margin = min(percent, 100 - percent) or 1
    places = max(0, math.ceil(-math.log10(margin))) if margin < 1 else int(margin < 10)
    return f"{percent:.{places}f}% {'less' if relative_cost < 1 else 'more'} than"


def topology_noun(topology: str) -> str:
    """`grid` for `grid:4x4`, and `network` for a file's."""
    kind = topology.partition(":")[0]
    return kind if kind in ("line", "ring", "grid", "torus", "tree") else "network"


def policy_labels(policies: Collection[str]) -> dict[str, str]:
    """A label for each policy. Two whose labels would be equal keep their full names."""
    labels = {policy: policy_label(policy) for policy in policies}
    uses = Counter(labels.values())
    return {name: label if uses[label] == 1 else visible(name) for name, label in labels.items()}


def listed(words: Sequence[str]) -> str:
    """`a`, `a and b`, `a, b and c`."""
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def per_second(rate: float) -> str:
    return amount(round(rate) if rate >= 100 else rate)


def bit_rate(bits_per_second: float) -> str:
    for unit, name in ((1e9, "Gbit/s"), (1e6, "Mbit/s"), (1e3, "kbit/s")):
        if bits_per_second >= unit:
            return f"{float(f'{bits_per_second / unit:.3g}'):,g} {name}"
    return f"{bits_per_second:.3g} bit/s"


def policy_trouble(failure: str, *, steered: bool) -> str:
    """What a running cluster says of a policy that failed where no client was waiting."""
    if steered:
        return (
            f"{failure}. Traffic goes on, and the line keeps its last goal. gread set --policy "
            "starts a policy afresh, but a file that you edit is read only when the cluster starts."
        )
    return f"{failure}. The packets go on, but the policy learns nothing from those it fails on."


def policy_saw(seen: int, offered: int, noun: str) -> str:
    """`the policy saw 12 of 1,500 packets (0.8%)`."""
    if seen >= offered:
        return f"the policy saw every {noun}"
    return f"the policy saw {seen:,} of {counted(offered, noun)} ({percent(seen / offered)})"


def percent(share: float) -> str:
    """Of a part, which is never rounded to all or nothing."""
    if 0 < share < 0.001:
        return "under 0.1%"
    return f"{share:.1%}" if share < 0.1 else f"{min(share, 0.99):.0%}"


def sample_advice(share: float, *, steered: bool, who: str = "The policy") -> str:
    """What to do if the policy saw too little of the traffic, or else nothing."""
    if steered and share < 1:
        return (
            f"{who} was slower than the traffic, so it saw a sample of {percent(share)}, and "
            "the line may not end as it does on the model. A lighter load shows it more, and "
            "gread run --engine sim waits for it."
        )
    if share < _SMALL_SAMPLE:
        return (
            f"{who} saw a sample of only {percent(share)} of the packets, so the line may adjust "
            "far less than it does on the model. A line started with --steered shows it all of "
            "them, and a lighter load shows it more."
        )
    return ""
