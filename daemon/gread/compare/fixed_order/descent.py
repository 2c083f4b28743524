"""Moving nodes to their best slots, on graphs small enough to price every such move in a table."""

import numpy as np
from numpy.random import Generator

from gread.compare.fixed_order.graph import DemandGraph
from gread.compare.fixed_order.moves import move_blocks
from gread.traces.pairs import Integers

_HEAT = 3  # Of a shake, in hops per node.
_HOPE = 2  # A descent seldom saves more than this many times the gains in sight.


class Descent:
    """Improves one order after another, until it has used up its rounds."""

    def __init__(self, graph: DemandGraph, rounds: int) -> None:
        self._graph = graph
        self._rounds_left = rounds
        # When two nodes pass each other, the pull of each turns by twice their requests.
        self._turns = np.zeros((graph.nodes, graph.nodes), np.int64)
        self._turns[graph.first, graph.second] = 2 * graph.requests
        self._turns[graph.second, graph.first] = 2 * graph.requests
        self._loads = self._turns.sum(axis=1) // 2
        self._on_left = np.tri(graph.nodes, dtype=np.int64)

    def shake(self, order: Integers, random: Generator) -> Integers:
        """Upset the order and descend, again and again, keeping what is no worse."""
        graph = self._graph
        while self._rounds_left:
            hops = graph.hops(order)
            if random.random() < 0.5:
                length = round(2 * (graph.nodes / 4) ** random.random())
                shaken = move_blocks(graph, order, length, _HEAT * hops / graph.nodes, random)
            else:  # Blocks keep clusters whole; this cuts through them.
                start, stop = np.sort(random.integers(graph.nodes + 1, size=2))
                shaken = np.concatenate([order[:start], order[start:stop][::-1], order[stop:]])
            order = min(self.descend(shaken, to_beat=hops), order, key=graph.hops)
        return order

    def descend(self, order: Integers, to_beat: float = np.inf) -> Integers:
        """Go on until no move of a single node helps, or `to_beat` looks out of reach."""
        hops, slots = self._graph.hops(order), np.arange(len(order))
        while self._rounds_left:
            self._rounds_left -= 1
            gaps, gains = self._best_moves(order)
            if hops - _HOPE * gains.sum() >= to_beat:
                break
            movers = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains)]
            # Moves made together can spoil each other, but the best one alone is sure to help.
            while len(movers):
                ranks = 2 * slots + 1
                ranks[movers] = 2 * gaps[movers]
                moved = order[np.argsort(ranks, kind="stable")]
                if (moved_hops := self._graph.hops(moved)) < hops:
                    break
                movers = movers[: len(movers) // 2]
            else:
                break
            order, hops = moved, moved_hops
        return order

    def _best_moves(self, order: Integers) -> tuple[Integers, Integers]:
        """For each slot, its node's best gap and the hops saved there.

        Row `s` walks the node of slot `s` from the left end to the right. Each step costs the
        pull of the node that it passes, less its own pull by then.
        """
        turns = self._turns[order][:, order].T  # It is symmetric, and this way rows are contiguous.
        loads = self._loads[order]
        steps = turns.cumsum(axis=1)
        steps += loads - steps.diagonal()
        steps -= loads[:, None]
        steps -= turns * self._on_left
        prices = np.zeros((len(order), len(order) + 1), np.int64)
        steps.cumsum(axis=1, out=prices[:, 1:])
        gaps = prices.argmin(axis=1)
        return gaps, prices.diagonal() - prices[np.arange(len(order)), gaps]
