"""messages.svg: slots across, time down, and a line for each message.

It is written as text: a few thousand strokes need no plotting library, nor its time to import.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from statistics import fmean
from typing import NamedTuple

from gread.explain.scene import SEARCH_KINDS, Scene
from gread.explain.svg import Canvas, Point, text_width
from gread.explain.timeline import Hold, Message, Timeline, Wait
from gread.model.outcome import Outcome
from gread.wording import counted, shortened

_WIDTH, _LEFT, _RIGHT, _TOP, _BOTTOM = 860, 92, 28, 132, 64
_STEP_PIXELS = 30  # For a link delay, if there is room.
_PLOT_PIXELS, _PIXELS_PER_REQUEST, _MOST_PIXELS = 720, 160, 12_000
_NAMED_PITCH = 22  # From this distance between slots, each shows its node.
_LABELLED_PITCH = 60  # And from this one, each wave.
_NAMED_IN_A_QUEUE = 3

_INK, _MUTED, _FAINT = "#1c2330", "#667085", "#e6e9ef"
_BLUE, _GREEN, _PURPLE, _RED, _ORANGE = "#0072b2", "#009e73", "#8a4fbf", "#d1242f", "#d97400"
_HELD = ("#dccbee", "#c9dff2", "#cdebdc", "#f6e3b4")
_HELD_BY_OTHER = "#d9dde4"
_LANDED = "#fde7cc"


class _Stroke(NamedTuple):
    label: str
    colour: str
    width: float
    dashes: str = ""
    shift: float = 0  # Down, to keep apart the messages of one frame.


_STROKES = {
    "follow": _Stroke("follow", _BLUE, 1.5, "2 3"),
    "probe": _Stroke("probe", _MUTED, 1.2),
    "echo": _Stroke("echo", _MUTED, 1.2, "4 3"),
    "request": _Stroke("request", _BLUE, 2.6),
    "hint": _Stroke("request", _BLUE, 2.6),
    "packet": _Stroke("packet", _BLUE, 2.6),
    "packet_probe": _Stroke("probe", _MUTED, 1.2),
    "packet_echo": _Stroke("echo", _MUTED, 1.2, "4 3"),
    "claim": _Stroke("claim", _PURPLE, 2.2, shift=-2),
    "plan": _Stroke("plan", _GREEN, 2.2, shift=-2),
    "swap": _Stroke("nodes in swaps", _ORANGE, 1.8, shift=2),
}
_WAIT = _Stroke("waits", _RED, 3, "3 2")
_OTHER = _Stroke("other", "#b4bbc7", 1.1)


def draw(timeline: Timeline, outcomes: Mapping[int, Outcome], title: str) -> str:
    return _Drawing(timeline, outcomes).svg(title)


class _Drawing:
    """The explained requests in colour, and those that they met in grey."""

    def __init__(self, timeline: Timeline, outcomes: Mapping[int, Outcome]) -> None:
        self._timeline, self._outcomes = timeline, outcomes
        self._scene = Scene(timeline, outcomes)
        self._end = end = self._scene.end

        used = self._scene.slots
        used.update(outcome.source_slot or 0 for outcome in outcomes.values())
        margin = max(1, (8 - max(used) + min(used)) // 2)
        first, last = max(0, min(used) - margin), min(len(timeline.order) - 1, max(used) + margin)
        self._slots = range(first, last + 1)
        self._pitch = (_WIDTH - _LEFT - _RIGHT) / len(self._slots)
        self._padding = 6 if self._pitch >= 34 else 1
        room = min(_MOST_PIXELS, _PLOT_PIXELS + _PIXELS_PER_REQUEST * (len(outcomes) - 1))
        self._step = min(_STEP_PIXELS, room / max(end, 1))
        self._bottom = self._y(end) + 16
        self._canvas = Canvas(_WIDTH, round(self._bottom + _BOTTOM))

    def svg(self, title: str) -> str:
        self._canvas.text(20, 30, title, _INK, size=16, bold=True, anchor="start")
        self._legend()
        self._axes()
        self._nodes("before", self._timeline.order, _TOP - 38)
        self._nodes("after", self._timeline.order_at(self._end), self._bottom + 16)
        self._contention()
        journeys, others = _journeys(self._scene.messages), _journeys(self._scene.other_messages)
        for journey in others:
            self._journey(journey, _OTHER)
        for journey in journeys:
            self._journey(journey, _STROKES[journey[0].kind])
        # Labels go where there is room, so the most telling come first.
        self._label_requests()
        self._label_waits()
        self._label_queues()
        self._label_others(others)
        self._label_landings()
        for journey in journeys:
            if journey[0].nodes:
                self._label_wave(journey)
        return self._canvas.svg(title)

    def _x(self, slot: float) -> float:
        return _LEFT + (slot - self._slots[0] + 0.5) * self._pitch

    def _y(self, time: float) -> float:
        return _TOP + min(time, self._end) * self._step

    def _legend(self) -> None:
        counts: Counter[_Stroke] = Counter()
        for message in self._scene.messages:
            counts[_STROKES[message.kind]] += message.count
        keys = {s: f"{s.label} ×{counts[s]:,}" for s in _STROKES.values() if s in counts}
        for stroke, is_drawn in (
            (_Stroke("holds", _HELD[min(self._outcomes) % len(_HELD)], 9), self._scene.holds),
            (_WAIT, self._scene.waits),
        ):
            if is_drawn:
                keys[stroke] = stroke.label
        has_room = sum(text_width(text) + 33 for text in keys.values()) < _WIDTH - 20
        x = 20.0
        for stroke, text in keys.items():
            label = text if has_room and counts[stroke] else stroke.label
            self._canvas.line([(x, 50), (x + 18, 50)], stroke.colour, stroke.width, stroke.dashes)
            self._canvas.text(x + 23, 54, label, _INK, anchor="start")
            x += text_width(label) + 33

    def _axes(self) -> None:
        canvas, slots = self._canvas, self._slots
        canvas.text(20, _TOP - 56, "slot", _MUTED, anchor="start")
        every = _round_step(text_width(str(slots[-1])) * 1.6 / self._pitch)
        for slot in slots:
            x = self._x(slot)
            if self._pitch >= 10 or not slot % every:
                canvas.line([(x, _TOP - 26), (x, self._bottom + 6)], _FAINT, 1)
            if not slot % every:
                canvas.text(x, _TOP - 56, str(slot), _MUTED)
        for time in range(0, int(self._end) + 1, _round_step(48 / self._step)):
            canvas.text(_LEFT - 22, self._y(time) + 4, f"{time:,}", _MUTED, anchor="end")
            canvas.reserve(0, self._y(time), _LEFT - 10)
            canvas.line([(_LEFT - 17, self._y(time)), (_LEFT - 11, self._y(time))], _MUTED, 1)
        part = len(slots) < len(self._timeline.order)
        caption = "Time runs down, in link delays."
        caption += f" The line has {len(self._timeline.order):,} slots." * part
        if self._scene.other_holds or self._scene.other_messages:
            caption += " Other requests are grey."
        if self._scene.queues:
            caption += " At a ring, another begins to wait."
        canvas.text(20, self._bottom + 50, caption, _MUTED, anchor="start")

    def _nodes(self, label: str, order: Sequence[str], y: float) -> None:
        """All the names if they fit, and else the endpoints'."""
        canvas = self._canvas
        canvas.text(20, y + 4, label, _MUTED, anchor="start")
        endpoints = {name for o in self._outcomes.values() for name in (o.source, o.destination)}
        for slot in self._slots:
            name, x = order[slot], self._x(slot)
            fill, ink = (_BLUE, "white") if name in endpoints else (_FAINT, _INK)
            if name and self._pitch >= _NAMED_PITCH:
                canvas.chip(
                    x, y, self._short(name), fill, ink, padding=self._padding, full_text=name
                )
            elif name in endpoints:
                canvas.dot(x, y + (14 if label == "before" else -14), 2.5, _BLUE)
                places = [(x + shift, y) for shift in sorted(range(-40, 41, 2), key=abs)]
                canvas.chip_if_room(places, shortened(name, 12), fill, ink)

    def _short(self, name: str) -> str:
        return shortened(name, max(3, int(self._pitch - 10) // 7))

    def _contention(self) -> None:
        width = min(14, max(1.5, self._pitch * 0.9))
        bars = [(hold, _HELD_BY_OTHER) for hold in self._scene.other_holds]
        bars += [(hold, _HELD[hold.request % len(_HELD)]) for hold in self._scene.holds]
        for hold, colour in bars:
            self._canvas.line(self._span(hold), colour, width)
        for wait in self._scene.waits:
            self._canvas.line(self._span(wait), _WAIT.colour, _WAIT.width, _WAIT.dashes)

    def _span(self, span: Hold | Wait) -> list[Point]:
        return [(self._x(span.slot), self._y(time)) for time in (span.time, span.end_time)]

    def _journey(self, journey: list[Message], stroke: _Stroke) -> None:
        first = journey[0]
        _, colour, width, dashes, shift = stroke
        points = [(self._x(first.from_slot), self._y(first.time) + shift)]
        points += [(self._x(m.to_slot), self._y(m.arrival_time) + shift) for m in journey]
        for index, message in enumerate(journey):
            if message.count > 1:  # A wave is as thick as it is large.
                thickness = min(12, width + 1.6 * math.log2(message.count))
                self._canvas.line(points[index : index + 2], colour, thickness)
        self._canvas.arrow(points, colour, width, dashes)

    def _label_requests(self) -> None:
        starts: dict[int, Message] = {}
        plans: dict[int, Message] = {}
        for message in self._scene.messages:
            starts.setdefault(message.request, message)
            if message.kind == "plan":
                plans.setdefault(message.request, message)
        for number, outcome in self._outcomes.items():
            first = starts.get(number)
            x = self._x(first.from_slot if first else outcome.source_slot or 0)
            y = self._y(first.time if first else self._timeline.entry_times[number])
            self._canvas.dot(x, y, 4, _BLUE)
            ends = f"{shortened(outcome.source, 12)} → {shortened(outcome.destination, 12)}"
            self._canvas.label(x, y, f"#{number:,}: {ends}", _BLUE)
        for number, plan in plans.items():
            x, y = self._x(plan.from_slot), self._y(plan.time)
            self._canvas.dot(x, y, 4, _GREEN)
            swaps = counted(self._outcomes[number].swaps, "swap")
            self._canvas.label(x, y, f"#{number:,} plans {swaps}", _GREEN)

    def _label_waits(self) -> None:
        for wait in sorted(self._scene.waits, key=lambda wait: wait.time - wait.end_time):
            y = (self._y(wait.time) + self._y(wait.end_time)) / 2
            text = f"#{wait.request:,} waits for #{wait.holder:,}"
            self._canvas.label(self._x(wait.slot), y, text, _RED)

    def _label_queues(self) -> None:
        for (holder, slot), waits in self._scene.queues.items():
            x, heights = self._x(slot), [self._y(wait.time) for wait in waits]
            for y in heights:
                self._canvas.dot(x, y, 3, _INK, hollow=True)
            numbers = sorted({wait.request for wait in waits})
            names = ", ".join(f"#{number:,}" for number in numbers)
            whom = names if len(numbers) <= _NAMED_IN_A_QUEUE else f"{len(numbers):,} requests"
            self._canvas.label(x, fmean(heights), f"#{holder:,} holds up {whom}", _INK)

    def _label_others(self, journeys: list[list[Message]]) -> None:
        """Once for its search and once for the rest, on the longest journey."""
        by_length = sorted(journeys, key=len)
        longest = {(each[0].request, each[0].kind in SEARCH_KINDS): each for each in by_length}
        for (number, is_search), journey in longest.items():
            middle = journey[len(journey) // 2]
            text = f"#{number:,} searches" if is_search else f"#{number:,}"
            self._canvas.label(self._x(middle.from_slot), self._y(middle.time), text, _MUTED)

    def _label_landings(self) -> None:
        if self._pitch < _NAMED_PITCH or self._step < 8:
            return
        carried = {(wave.to_slot, name) for wave in self._scene.messages for name in wave.nodes}
        for landing in self._timeline.landings:
            if (landing.slot, landing.name) in carried and landing.time <= self._end:
                place = (self._x(landing.slot), self._y(landing.time) + 12)
                text, padding = self._short(landing.name), self._padding
                self._canvas.chip_if_room([place], text, _LANDED, _INK, padding=padding)

    def _label_wave(self, journey: list[Message]) -> None:
        """Name the nodes on each link if there is room, and else say how many go along."""
        if self._pitch >= _LABELLED_PITCH and self._step >= 8:
            for wave in journey:
                text = " ".join(shortened(name, 8) for name in wave.nodes)
                if text_width(text) > self._pitch * 0.6:
                    text = counted(wave.count, "node")
                places = [self._along(wave, share) for share in (0.3, 0.5, 0.7)]
                self._canvas.chip_if_room(places, text, "white", _ORANGE, padding=2)
        elif len(journey) * self._pitch >= 2 * _LABELLED_PITCH:
            names = {name for wave in journey for name in wave.nodes}
            text = f"{len(names):,} nodes" if len(names) > 1 else shortened(names.pop())
            text = f"{text} →" if journey[0].side > 0 else f"← {text}"
            self._canvas.label(*self._along(journey[len(journey) // 2], 0), text, _ORANGE)

    def _along(self, wave: Message, share: float) -> Point:
        time = wave.time + (wave.arrival_time - wave.time) * share
        return self._x(wave.from_slot + wave.side * share), self._y(time) + _STROKES["swap"].shift


def _journeys(messages: Sequence[Message]) -> list[list[Message]]:
    """Messages in runs, each of which goes straight on from link to link without a pause."""
    journeys: list[list[Message]] = []
    open_ends: defaultdict[object, list[list[Message]]] = defaultdict(list)
    for message in messages:
        way = (message.request, message.kind, message.side)
        if before := open_ends[way, message.from_slot, message.time]:
            journey = before.pop()
        else:
            journeys.append(journey := [])
        journey.append(message)
        open_ends[way, message.to_slot, message.arrival_time].append(journey)
    return journeys


def _round_step(least: float) -> int:
    """The first of 1, 2, 5, 10, 20 and so on that is large enough."""
    steps: Iterator[int] = (digit * 10**power for power in count() for digit in (1, 2, 5))
    return next(step for step in steps if step >= least)
