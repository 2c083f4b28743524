"""Numbers and names as a reader wants them."""


def amount(value: float) -> str:
    """In full: `12,345`, `12,345.5`, `0.125`."""
    if isinstance(value, int):
        return f"{value:,}"
    if abs(value) >= 1e15 or 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.{1 if abs(value) >= 100 else 2}f}".rstrip("0").rstrip(".")


def brief(value: float) -> str:
    """Short enough for an axis: `2,500`, `25k`, `2.5M`."""
    for least, unit, letter in (
        (1e12, 1e12, "T"),
        (1e9, 1e9, "G"),
        (1e6, 1e6, "M"),
        (1e4, 1e3, "k"),
    ):
        if least <= abs(value) < 1e15:
            return f"{value / unit:g}{letter}"
    return f"{value:,g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    for unit, name in ((1, "s"), (1e-3, "ms")):
        if seconds >= unit:
            return f"{float(f'{seconds / unit:.3g}'):,g} {name}"
    return f"{float(f'{seconds * 1e6:.3g}'):,g} µs"


def visible(text: str) -> str:
    """The text with its control characters spelled out: XML cannot hold them."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def shortened(name: str, characters: int = 24) -> str:
    """A user's name, fit for a label. Long names often differ only at one end, so both stay."""
    name = visible(name).replace("\n", r"\n")
    if len(name) <= characters:
        return name
    return f"{name[: characters // 2]}…{name[-((characters - 1) // 2) :]}"
