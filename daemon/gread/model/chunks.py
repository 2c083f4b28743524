"""The order of a long line, in a form where a slide's time hardly depends on its distance."""

from array import array
from bisect import bisect_right
from collections.abc import Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from gread.policies import Move, Reverse

_DEALT_NODES = 1024
_MOST_NODES = 16 * _DEALT_NODES
_NUMPY_FROM_NODES = 64
_CODEC = ("utf-32-le", "surrogatepass")


class Chunks:
    """The nodes' numbers in chunks of about a thousand. `chunks[number]` is a node's slot.

    A slide cuts the smaller of its two blocks out and puts it in elsewhere, and the chunks between
    only change their first slot. A chunk is a string with a character for each number, because
    Python searches and splices nothing else as fast. There are 1,114,112 characters.
    """

    def __init__(self, number_on: "array[int]") -> None:
        self._deal(np.asarray(number_on, "<u4").tobytes().decode(*_CODEC))

    def __getitem__(self, number: int) -> int:
        chunk = self._chunk_of[number]
        return self._starts[chunk] + self._chunks[chunk].index(chr(number))

    def __iter__(self) -> Iterator[int]:
        """The numbers in their present order, whatever moves later."""
        return map(ord, chain.from_iterable(self._chunks[:]))

    def number_on_slot(self, slot: int) -> int:
        chunk = bisect_right(self._starts, slot) - 1
        return ord(self._chunks[chunk][slot - self._starts[chunk]])

    def number_on(self) -> "array[int]":
        return array("q", _numbers("".join(self._chunks)).astype(np.int64).tobytes())

    def slot_of(self) -> "array[int]":
        slots = np.empty(len(self._chunk_of), np.int64)
        slots[_numbers("".join(self._chunks))] = np.arange(len(slots))
        return array("q", slots.tobytes())

    def apply(self, move: Move) -> None:
        start, length = move.start, move.length
        if isinstance(move, Reverse):
            self._put(start, self._take(start, length)[::-1])
        elif length <= abs(move.by):
            self._put(start + move.by, self._take(start, length))
        elif move.by > 0:
            self._put(start, self._take(start + length, move.by))
        else:
            self._put(start + move.by + length, self._take(start + move.by, -move.by))

    def _take(self, slot: int, length: int) -> str:
        parts = []
        while length:
            chunk = bisect_right(self._starts, slot) - 1
            nodes, offset = self._chunks[chunk], slot - self._starts[chunk]
            parts.append(part := nodes[offset : offset + length])
            self._chunks[chunk] = nodes[:offset] + nodes[offset + length :]
            self._starts_view[chunk + 1 :] -= len(part)
            length -= len(part)
        return "".join(parts)

    def _put(self, slot: int, block: str) -> None:
        chunk = bisect_right(self._starts, slot) - 1
        nodes, offset = self._chunks[chunk], slot - self._starts[chunk]
        self._chunks[chunk] = nodes[:offset] + block + nodes[offset:]
        self._starts_view[chunk + 1 :] += len(block)
        if len(self._chunks[chunk]) > _MOST_NODES:
            self._deal("".join(self._chunks))
        elif len(block) < _NUMPY_FROM_NODES:
            for node in block:
                self._chunk_of[ord(node)] = chunk
        else:
            np.asarray(self._chunk_of)[_numbers(block)] = chunk

    def _deal(self, nodes: str) -> None:
        """Start again with chunks of one size."""
        self._starts = array("q", range(0, len(nodes), _DEALT_NODES))
        self._starts_view = np.asarray(self._starts)
        self._chunks = [nodes[start : start + _DEALT_NODES] for start in self._starts]
        self._chunk_of = array("H", bytes(2 * len(nodes)))
        np.asarray(self._chunk_of)[_numbers(nodes)] = np.arange(len(nodes)) // _DEALT_NODES


def _numbers(nodes: str) -> NDArray[np.uint32]:
    return np.frombuffer(nodes.encode(*_CODEC), "<u4")
