"""Demand matrices: rows of `source destination probability`, from which requests are drawn."""

import math
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from random import Random
from typing import NamedTuple

from gread import limits
from gread.errors import InputError
from gread.traces import column_guessing, headers
from gread.traces.collector import BadRowError, Collector
from gread.traces.layout import Layout
from gread.traces.rows import Row
from gread.traces.trace import BATCH_REQUESTS, Request, Trace

DEFAULT_REQUESTS = 10_000

_WEIGHT_NAMES = {"weight", "demand", "rate", "share", "frequency", "freq", "count", "volume", "p"}


def weight_column(layout: Layout, *, whole: bool, asked: bool) -> int | None:
    """The column that makes the table a matrix. `asked` says that the user wants to sample."""
    pair = layout.source, layout.destination
    rows = [row for row in layout.rows if row.width == layout.width]
    pairs_once = column_guessing.lists_pairs_once(rows, pair)
    named = headers.probability_column(layout.names)
    if named is not None and (pairs_once or layout.width == 3):
        return named
    if layout.width != 3 or 2 in pair:
        return None
    if layout.header and headers.simplified(layout.names[2]) not in _WEIGHT_NAMES:
        return None
    column = column_guessing.Column(rows, 2)
    # A pair may be listed twice, but then only the sum shows a matrix, and times can match that.
    clear = pairs_once or (whole and column.numbers != sorted(column.numbers))
    if clear and column_guessing.looks_like_probabilities(column.numbers, whole=whole):
        return 2
    if not pairs_once or not column.numbers or column.rises:
        return None
    if not asked and not column.may_be_nodes:
        layout.notes.append(
            "each row was taken as one request; if column 3 holds the weights of a demand "
            "matrix, sample it with --requests"
        )
    return 2 if asked else None


class Matrix(NamedTuple):
    """Pairs with their weights. Requests are drawn as they are needed, and never stored."""

    names: list[str]
    ends: "array[int]"  # Source, destination, source and so on, as places in `names`.
    totals: "array[float]"  # The weights up to each pair.

    def sampled(self, trace: Trace, requests: int, seed: int) -> Trace:
        """The trace's nodes, with independent requests in proportion to the weights."""
        note = (
            f"a demand matrix of {len(self.totals):,} pairs whose weights add up to "
            f"{self.totals[-1]:.4g}; drew {requests:,} requests with seed {seed} "
            "(--requests and --seed change that)"
        )
        draw = partial(self._draw, requests)
        trace = replace(trace, requests=requests, notes=[*trace.notes, note], draw=draw)
        return trace.with_seed(seed)

    def _draw(self, requests: int, seed: int) -> Iterator[list[Request]]:
        names, ends, totals = self
        random = Random(f"matrix {seed}")
        for done in range(0, requests, BATCH_REQUESTS):
            count = min(BATCH_REQUESTS, requests - done)
            drawn = random.choices(range(0, len(ends), 2), cum_weights=totals, k=count)
            yield [(names[ends[at]], names[ends[at + 1]]) for at in drawn]


def read_matrix(
    entries: Iterable[tuple[Row, list[str]]], column: int, collector: Collector
) -> Matrix:
    ends, totals, total = array("I"), array("d"), 0.0
    for row, cells in entries:
        weight = column_guessing.number_in(row.cell(column))
        try:
            if weight is None or weight < 0:
                raise BadRowError("its weight is not a number of at least 0")
            ends.extend(collector.numbers(cells))
        except BadRowError as problem:
            collector.bad(row, problem)
            continue
        total += weight
        totals.append(total)
        if len(totals) > limits.MATRIX_ROWS:
            raise InputError(
                f"{collector.label} has more than the limit of {limits.MATRIX_ROWS:,} rows for a "
                "demand matrix; drop its lightest pairs"
            )
    if not 0 < total < math.inf:
        raise InputError(f"the weights in {collector.label} add up to {total:g}; correct them")
    return Matrix(collector.names, ends, totals)
