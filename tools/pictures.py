"""Renews the pictures in docs/images that are drawn from real runs. Run by `make pictures`."""

from pathlib import Path

from gread import api
from gread.model.replay import Replay

IMAGES = Path(__file__).parents[1] / "docs" / "images"

_WIDTH, _HEIGHT, _BASE, _RADIUS = 860, 290, 226, 17
_SECONDS_A_REQUEST, _PAUSE_SECONDS = 1.3, 3
_INK, _MUTED, _BLUE, _ORANGE = "#1c2330", "#667085", "#0072b2", "#d97400"


def messages() -> str:
    """A merge in which the mover passes through the other sublist, and reverses."""
    return api.explain([tuple(pair) for pair in ("ab", "cd", "de", "ef", "gh", "cg")], 6).svg()


def conflict() -> str:
    """Two autonomous requests that need the same slots."""
    even_links = api.Emulation(link_delay_seconds=0.01)
    demand = [("0", "5"), ("7", "2")]
    return api.explain(demand, "1-2", nodes=8, autonomous=True, emulation=even_links).svg()


def line() -> str:
    """Twelve nodes on `sim`. Each step of the animation is a request that taught an edge."""
    demand = api.workload("line", nodes=12, seed=1)
    outcomes = []
    result = api.run(demand, engine="sim", observers=[outcomes.extend])
    edges = [(outcome.source, outcome.destination) for outcome in outcomes if outcome.lesson]
    replay, orders = Replay(result.starting_order), [result.starting_order]
    for outcome in outcomes:
        replay.follow([outcome])
        if outcome.lesson:
            orders.append(replay.order())
    assert orders[-1] == result.order
    return _Animation(orders, edges).svg()


class _Animation:
    """In step k the arc of edge k lights up, and then the nodes go from order k to k + 1."""

    def __init__(self, orders: list[list[str]], edges: list[tuple[str, str]]) -> None:
        self._orders, self._edges = orders, edges
        self._seconds = 1 + len(edges) * _SECONDS_A_REQUEST + _PAUSE_SECONDS

    def svg(self) -> str:
        title = "A line adjusts itself until all partners are neighbours"
        first = self._orders[0]
        parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
            f'width="{_WIDTH}" height="{_HEIGHT}" role="img" font-size="15" '
            'font-family="system-ui, Helvetica, Arial, sans-serif">',
            f"<title>{title}</title>",
            f'<rect width="{_WIDTH}" height="{_HEIGHT}" rx="8" fill="white"/>',
            f'<path d="M{self._x(first, first[0])},{_BASE} H{self._x(first, first[-1])}" '
            'stroke="#c3c9d4" stroke-width="4"/>',
            *(self._arc(step, edge) for step, edge in enumerate(self._edges)),
            *map(self._node, first),
            f'<text x="20" y="{_HEIGHT - 14}" fill="{_MUTED}">An arc joins two nodes that talk. '
            "After a request, nodes swap places to shorten it.</text>",
            *map(self._distance, range(len(self._orders))),
            "</svg>\n",
        ]
        return "\n".join(parts)

    def _x(self, order: list[str], name: str) -> int:
        return round(_WIDTH * (order.index(name) + 0.75) / (len(order) + 0.5))

    def _arc(self, step: int, edge: tuple[str, str]) -> str:
        shapes = []
        for order in self._orders:
            one, other = (self._x(order, name) for name in edge)
            top = round(_BASE - 34 - abs(one - other) * 0.34)
            shapes.append(f"M{one},{_BASE} C{one},{top} {other},{top} {other},{_BASE}")
        colours = {0: "#b4bcc9", self._at(step): _ORANGE, self._at(step + 1): _BLUE}
        return (
            f'<path d="{shapes[0]}" fill="none" stroke="{colours[0]}" stroke-width="2.5">'
            f"{self._moving('animate', 'd', shapes)}{self._switching('stroke', colours)}</path>"
        )

    def _node(self, name: str) -> str:
        places = [f"{self._x(order, name)} {_BASE}" for order in self._orders]
        motion = self._moving('animateTransform type="translate"', "transform", places)
        return (
            f'<g transform="translate({places[0]})">{motion}<circle r="{_RADIUS}" fill="{_INK}"/>'
            f'<text y="5" fill="white" text-anchor="middle">{name}</text></g>'
        )

    def _distance(self, step: int) -> str:
        order = self._orders[step]
        hops = sum(abs(order.index(a) - order.index(b)) for a, b in self._edges) / len(self._edges)
        shown = {0: "0", self._at(step) if step else 0: "1"}
        if step < len(self._edges):
            shown[self._at(step + 1)] = "0"
        return (
            f'<text x="{_WIDTH - 20}" y="{_HEIGHT - 14}" fill="{_INK}" text-anchor="end" '
            f'font-weight="600" opacity="{shown[0]}">mean hops: {hops:.1f}'
            f"{self._switching('opacity', shown)}</text>"
        )

    def _at(self, step: float) -> float:
        """As a share of the whole loop."""
        return round((1 + step * _SECONDS_A_REQUEST) / self._seconds, 4)

    def _moving(self, element: str, attribute: str, by_order: list[str]) -> str:
        values = {0.0: by_order[0]}
        for step in range(len(self._edges)):
            values[self._at(step + 0.35)] = by_order[step]
            values[self._at(step + 0.95)] = by_order[step + 1]
        return self._animate(element, attribute, values | {1: by_order[-1]})

    def _switching(self, attribute: str, values: dict[float, str]) -> str:
        return self._animate('animate calcMode="discrete"', attribute, values)

    def _animate(self, element: str, attribute: str, values: dict[float, str]) -> str:
        return (
            f'<{element} attributeName="{attribute}" dur="{self._seconds:g}s" '
            f'repeatCount="indefinite" keyTimes="{";".join(map(str, values))}" '
            f'values="{";".join(values.values())}"/>'
        )


PICTURES = {"messages.svg": messages, "conflict.svg": conflict, "line.svg": line}

if __name__ == "__main__":
    for name, draw in PICTURES.items():
        (IMAGES / name).write_text(draw(), encoding="utf-8")
