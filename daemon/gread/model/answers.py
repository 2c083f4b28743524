"""Checking what a central policy returns. A fault is a `TypeError` or a `ValueError`."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from itertools import compress, count
from operator import ne
from typing import Any

from gread.binding.bound import check_move
from gread.model.line import Line
from gread.model.topologies import Topology
from gread.policies import Decision, Lesson, Move, Reverse, Slide, Swap
from gread.policies.reordering import moves_to, shortest

Answer = tuple[tuple[Move | Swap, ...], Lesson]


def checked(answer: Any, line: Line, topology: Topology) -> Answer:
    """An answer of any form as the moves to make, and the lesson."""
    lesson = Lesson.NOTHING
    if isinstance(answer, Decision):
        if answer != Decision(moves=answer.moves, lesson=answer.lesson):
            raise TypeError("a central policy has no states or notices; keep what you need on self")
        answer, lesson = answer.moves, Lesson(answer.lesson)
    if isinstance(answer, Slide | Reverse | Swap):
        answer = [answer]
    if not isinstance(answer, Iterable) or isinstance(answer, str | bytes | Set | Mapping):
        raise TypeError(f"adjust returned {answer!r:.80} where an order, moves or None is needed")
    items = list(answer)
    moves = _on_line(items, line) if topology.is_line else _beyond_line(items, topology)
    return tuple(moves), lesson


def _on_line(items: list[Any], line: Line) -> Iterable[Move]:
    """Swaps are made as they are given, as on any topology. The rest take the shortest way."""
    if items and not isinstance(items[0], Slide | Reverse | Swap):
        return _moves_to_order(items, line)
    moves = [check_move(move, len(line)) for move in items]
    if all(isinstance(item, Swap) for item in items):
        return moves
    return shortest([move for move in moves if move.swaps])


def _beyond_line(items: list[Any], topology: Topology) -> Sequence[Swap]:
    slots, distance = range(topology.slots), topology.distance
    for swap in items:
        if isinstance(swap, Slide | Reverse | str):
            raise TypeError(
                f"{'a new order' if isinstance(swap, str) else swap} needs a line; on "
                f"{topology.title} return Swaps, as chase and sift do"
            )
        if type(swap) is not Swap or type(swap.one) is not int or type(swap.other) is not int:
            raise TypeError(f"{swap!r:.80} is not a Swap of whole numbers")
        if swap.one not in slots or swap.other not in slots or distance(swap.one, swap.other) != 1:
            raise ValueError(f"{swap} crosses no link of {topology.title}")
    return items


def _moves_to_order(new: list[Any], line: Line) -> Iterable[Move]:
    old = line.order()
    if len(new) != len(old):
        raise ValueError(_fault_of_order(new, line))
    changed = list(compress(count(), map(ne, old, new)))
    if not changed:
        return ()
    start, stop = changed[0], changed[-1] + 1
    origin_of = dict(zip(old[start:stop], count(start)))
    try:
        origins = [origin_of.pop(name) for name in new[start:stop]]
    except (KeyError, TypeError):
        raise ValueError(_fault_of_order(new, line)) from None
    return moves_to(origins, start)


def _fault_of_order(new: list[Any], line: Line) -> str:
    for name in new:
        if not isinstance(name, str) or name not in line.numbers:
            return f"the new order has {name!r:.80}, which is not the name of a node"
    times = Counter(new)
    [(name, most)] = times.most_common(1)
    if most > 1:
        return f"the new order has node {name!r} more than once"
    return f"the new order lacks node {next(name for name in line.names if name not in times)!r}"
