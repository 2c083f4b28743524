"""The few shapes that the picture needs. All text is escaped here."""

import math
from collections import defaultdict
from collections.abc import Sequence
from html import escape
from itertools import pairwise, product
from unicodedata import east_asian_width

from gread.wording import visible

Point = tuple[float, float]

_SIZE = 12
_CELL = 4  # The grid on which arrows are remembered.
_ROW = 16  # The height of a label.


def text_width(text: str) -> float:
    """An estimate, since the reader's fonts are not known."""
    return sum(12 if east_asian_width(character) in "WF" else 6.8 for character in text)


class Canvas:
    """White paper, so that it reads on a dark page too. Text lies above all lines."""

    def __init__(self, width: int, height: int) -> None:
        self._width, self._height = width, height
        self._shapes: list[str] = []
        self._texts: list[str] = []
        self._inked: set[tuple[int, int]] = set()
        self._taken: defaultdict[int, list[tuple[float, float, float]]] = defaultdict(list)

    def line(self, points: Sequence[Point], colour: str, width: float, dashes: str = "") -> None:
        style = f' stroke-dasharray="{dashes}"' * bool(dashes)
        self._shapes.append(
            f'<polyline points="{_listed(points)}" fill="none" stroke="{colour}" '
            f'stroke-width="{width:.2g}"{style}/>'
        )

    def arrow(self, points: Sequence[Point], colour: str, width: float, dashes: str) -> None:
        self.line(points, colour, width, dashes)
        for (x, y), (to_x, to_y) in pairwise(points):
            steps = 1 + int(math.hypot(to_x - x, to_y - y)) // _CELL
            self._inked.update(
                (int(x + (to_x - x) * n / steps) // _CELL, int(y + (to_y - y) * n / steps) // _CELL)
                for n in range(steps)
            )
        (x, y), (from_x, from_y) = points[-1], points[-2]
        angle = math.atan2(y - from_y, x - from_x)
        size = min(7 + width, math.dist(points[0], points[-1]) / 2)
        barbs = [
            (x - size * math.cos(angle + turn), y - size * math.sin(angle + turn))
            for turn in (-0.42, 0.42)
        ]
        self._shapes.append(f'<polygon points="{_listed([(x, y), *barbs])}" fill="{colour}"/>')

    def dot(self, x: float, y: float, radius: float, colour: str, *, hollow: bool = False) -> None:
        paint = f'fill="white" stroke="{colour}"' if hollow else f'fill="{colour}"'
        self._shapes.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}" {paint}/>')

    def text(
        self,
        x: float,
        y: float,
        text: str,
        colour: str,
        *,
        size: int = _SIZE,
        bold: bool = False,
        anchor: str = "middle",
    ) -> None:
        style = f' font-size="{size}"' * (size != _SIZE) + ' font-weight="600"' * bold
        self._texts.append(
            f'<text x="{x:.1f}" y="{y:.1f}" fill="{colour}" text-anchor="{anchor}"{style}>'
            f"{_escaped(text)}</text>"
        )

    def chip(
        self,
        x: float,
        y: float,
        text: str,
        fill: str,
        ink: str,
        *,
        padding: int = 6,
        full_text: str = "",
    ) -> None:
        """Text on a rounded box. The `full_text` shows under the pointer."""
        half = text_width(text) / 2 + padding
        opacity = ' opacity="0.88"' if fill == "white" else ""
        self.reserve(x, y, half)
        self._texts.append(
            f'<g><title>{_escaped(full_text or text)}</title><rect x="{x - half:.1f}" '
            f'y="{y - _ROW / 2:.1f}" width="{2 * half:.1f}" height="{_ROW}" rx="7" '
            f'fill="{fill}"{opacity}/>'
        )
        self.text(x, y + 4, text, ink)
        self._texts.append("</g>")

    def chip_if_room(
        self, places: Sequence[Point], text: str, fill: str, ink: str, *, padding: int = 6
    ) -> None:
        """A chip at the first of the places where it covers no other, if there is one."""
        half = text_width(text) / 2 + padding
        for x, y in places:
            near = [box for step in (-1, 0, 1) for box in self._taken[int(y // _ROW) + step]]
            if half + 4 <= x <= self._width - half - 4 and not any(
                abs(x - its_x) < half + its_half and abs(y - its_y) < _ROW - 2
                for its_x, its_y, its_half in near
            ):
                self.chip(x, y, text, fill, ink, padding=padding)
                return

    def label(self, x: float, y: float, text: str, ink: str) -> None:
        """Text beside a point, where it covers the least."""
        half = text_width(text) / 2
        places = [
            (x + side * (half + gap), y + down)
            for gap, down in ((10, 0), (8, -12), (8, 12), (-half, -16), (30, 0), (8, -24), (8, 24))
            for side in (1, -1)
        ]
        places.sort(key=lambda place: self._ink_under(place, half))
        self.chip_if_room(places, text, "white", ink, padding=2)

    def reserve(self, x: float, y: float, half_width: float) -> None:
        """Keep chips away from this place."""
        self._taken[int(y // _ROW)].append((x, y, half_width))

    def _ink_under(self, place: Point, half_width: float) -> int:
        x, y = place
        columns = range(int(x - half_width) // _CELL, int(x + half_width) // _CELL + 1)
        rows = range(int(y - 5) // _CELL, int(y + 5) // _CELL + 1)
        return len(self._inked.intersection(product(columns, rows)))

    def svg(self, title: str) -> str:
        width, height = self._width, self._height
        lines = [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" role="img" font-size="{_SIZE}" '
            'font-family="system-ui, Helvetica, Arial, sans-serif" stroke-linejoin="round">',
            # The output folder knows its own pictures by this.
            '<metadata xmlns:dc="http://purl.org/dc/elements/1.1/">'
            "<dc:title>gread</dc:title></metadata>",
            f"<title>{_escaped(title)}</title>",
            f'<rect width="{width}" height="{height}" rx="8" fill="white"/>',
            *self._shapes,
            *self._texts,
            "</svg>\n",
        ]
        return "\n".join(lines)


def _escaped(text: str) -> str:
    return escape(visible(text))


def _listed(points: Sequence[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
