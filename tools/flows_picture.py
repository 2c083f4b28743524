"""Renews the picture of the tutorial's six flows, by running that example. It needs iperf3."""

from pathlib import Path

from gread import api

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"

_WIDTH, _ROW_HEIGHT, _RADIUS = 860, 190, 15
_INK, _MUTED = "#1c2330", "#667085"
_COLOURS = ("#0072b2", "#d97400", "#009e73", "#cc79a7", "#56b4e9", "#8c6d31")


def _row(top: int, policy: str) -> list[str]:
    result = api.run(config=ROOT / "examples/flows.toml", policy=policy)
    order = result.order
    mbits = [each["measure"] for each in result.programs if each["measure"] is not None]
    base = top + _ROW_HEIGHT - 50
    x = {
        name: round(_WIDTH * (slot + 0.75) / (len(order) + 0.5)) for slot, name in enumerate(order)
    }
    parts = [
        f'<text x="20" y="{top + 28}" fill="{_INK}" font-weight="600">'
        f"{policy}: {sum(mbits):.1f} Mbit/s in all</text>",
        f'<path d="M{x[order[0]]},{base} H{x[order[-1]]}" stroke="#c3c9d4" stroke-width="4"/>',
    ]
    for flow, (colour, rate) in enumerate(zip(_COLOURS, mbits, strict=True)):
        ends = str(flow), str(flow + len(mbits))
        one, other = (x[name] for name in ends)
        height = round(base - 50 - abs(one - other) * 0.18)
        parts += [
            f'<path d="M{one},{base} C{one},{height} {other},{height} {other},{base}" fill="none" '
            f'stroke="{colour}" stroke-width="{1 + 8 * rate:.1f}"/>',
            f'<text x="{one}" y="{base + 36}" fill="{_MUTED}" text-anchor="middle">'
            f"{rate:.2f}</text>",
            *(
                f'<circle cx="{x[name]}" cy="{base}" r="{_RADIUS}" fill="{colour}"/><text '
                f'x="{x[name]}" y="{base + 5}" fill="white" text-anchor="middle">{name}</text>'
                for name in ends
            ),
        ]
    return parts


def picture() -> str:
    height = 2 * _ROW_HEIGHT + 34
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height}" width="{_WIDTH}" '
        f'height="{height}" role="img" font-size="15" '
        'font-family="system-ui, Helvetica, Arial, sans-serif">',
        "<title>Six flows share one link on a static line, and have one each under gread</title>",
        f'<rect width="{_WIDTH}" height="{height}" rx="8" fill="white"/>',
        *_row(0, "static"),
        *_row(_ROW_HEIGHT, "gread"),
        f'<text x="20" y="{height - 14}" fill="{_MUTED}">An arc is a TCP flow. Under its sender '
        "stand its Mbit/s, and each link carries 1.</text>",
        "</svg>\n",
    ]
    return "\n".join(parts)


if __name__ == "__main__":
    (DOCS / "images" / "flows.svg").write_text(picture(), encoding="utf-8")
