"""Reading a trace, in whatever form it was saved.

A file passes once through these stages, and only its start is ever held in memory:

    decoding          bytes become blocks of whole lines
    source, cells     the start is kept and split, for the formats to look at
    formats, tables   the first format that recognises the start reads the rest
    gathering         names become numbers in a temporary file, from which a `Trace` replays

Whatever is inferred rather than stated by the file becomes a note. Real doubt is an error,
and `remedies` tries what it suggests.
"""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import fields, replace
from functools import partial
from itertools import islice
from typing import Any, Protocol, runtime_checkable

from gread.errors import InputError
from gread.traces import formats
from gread.traces.cells.times import UNITS as TIME_UNITS
from gread.traces.checks import check_count
from gread.traces.decoding.unpacking import Content
from gread.traces.formats import frames
from gread.traces.gathering import name_review
from gread.traces.gathering.collector import BadRowError, Collector
from gread.traces.gathering.sampling import DEFAULT_REQUESTS
from gread.traces.names import name_of
from gread.traces.origin import Origin, Stamp, stamp_of
from gread.traces.refusal import RefusalError
from gread.traces.remedies import with_working_remedies
from gread.traces.source import Choices, Columns, ConvertedTable, Source
from gread.traces.trace import BATCH_REQUESTS, Trace


@runtime_checkable
class NetworkXGraph(Protocol):
    """A NetworkX graph. Each edge is a request, and each node has a slot."""

    @property
    def nodes(self) -> Any: ...
    @property
    def edges(self) -> Any: ...
    def is_multigraph(self) -> bool: ...


_Pairs = Iterable[tuple[str | int, str | int]]
Demand = Trace | str | os.PathLike[str] | _Pairs | frames.DataFrame | NetworkXGraph


def read_trace(
    path: str | os.PathLike[str] | frames.DataFrame,
    *,
    format: str | None = None,
    columns: Columns | None = None,
    limit: int | None = None,
    skip_bad_rows: bool = False,
    requests: int | None = None,
    seed: int = 0,
    header: bool | None = None,
    encoding: str | None = None,
    times: bool = False,
    sizes: bool = False,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    size_column: str | int | None = None,
) -> Trace:
    """Read and check a file, standard input for "-", or a pandas or polars frame.

    `Trace.notes` says what was chosen. `format` names the format, in place of recognising it.
    `columns` gives the source and destination by name or counted from 1, as "src,dst" or (2, 3);
    a third holds the weights of a demand matrix. `requests` and `seed` sample a matrix. `limit`
    takes a prefix, and leaves the rest unread. `header` says whether the first row is a header
    rather than a request, and `encoding` names a code page, for files that do not show these.

    `times` and `sizes` read what was recorded of each request into `Trace.times` and
    `Trace.sizes`. The requests are then sorted by time. `time_column`, `time_unit` and
    `size_column` say what the file does not, and ask for the same.
    """
    times = times or time_column is not None or time_unit is not None
    sizes = sizes or size_column is not None
    arguments = dict(locals())
    for argument, count in (("`limit`", limit), ("`requests`", requests)):
        if count is not None:
            check_count(argument, count, 1)
    formats.check_name(format)
    if time_unit is not None and time_unit not in TIME_UNITS:
        raise InputError(f"`time_unit` is {time_unit!r}; choose one of {', '.join(TIME_UNITS)}")
    choices = Choices(**{choice.name: arguments[choice.name] for choice in fields(Choices)})
    stamp = stamp_of(os.fsdecode(path)) if isinstance(path, str | os.PathLike) else None
    with ExitStack() as stack:
        source = _open(path, choices, stack)
        collector = source.collector(limit)
        try:
            found = formats.read(source, collector)
        except RefusalError as refusal:
            raise with_working_remedies(refusal, source) from None

    name_review.point_out_case(collector)
    trace = collector.trace()
    if collector.weights:
        count = min(requests or DEFAULT_REQUESTS, collector.room)
        trace = collector.weights.sampled(trace, collector.names, count, seed)
    notes = [*(source.text.notes if found.is_text else ()), *trace.notes]
    parts = [_storage(source, is_text=found.is_text), *(collector.details or [found.title])]
    trace = replace(
        trace,
        notes=tuple(f"{source.label}: {note}" for note in notes),
        form="; ".join(filter(None, parts)),
        read_again=partial(read_trace, **arguments) if _can_be_read_again(path) else None,
    )
    return trace.with_origin(stamp and _origin(arguments, stamp, is_drawn=bool(trace.draw)))


def _origin(arguments: dict[str, Any], stamp: Stamp, *, is_drawn: bool) -> Origin:
    own = {name: value for name, value in arguments.items() if is_drawn or name != "seed"}
    return Origin({"trace": os.fsdecode(own.pop("path")), **own}, stamp)


def _can_be_read_again(path: Any) -> bool:
    return frames.is_frame(path) or (path != "-" and os.path.isfile(path))  # noqa: PTH113


def _open(path: object, choices: Choices, stack: ExitStack) -> Source:
    if frames.is_frame(path):
        return Source("the frame", frames.cells_of(path), choices)
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"`path` is of type {type(path).__name__}; give a path or a frame")
    content = Content(os.fsdecode(path), stack)
    return Source(content.label, formats.cells_in(content, choices.format) or content, choices)


def _storage(source: Source, *, is_text: bool) -> str:
    if isinstance(source.content, ConvertedTable):
        return source.content.form
    return ", ".join(source.content.layers + ([f"{source.text.encoding} text"] if is_text else []))


def as_trace(demand: Demand, *, times: bool = False, sizes: bool = False) -> Trace:
    """Any demand as a trace: a path, pairs of nodes, a frame or a graph. Integers become text.

    With `times` or `sizes`, the trace has them or is refused.
    """
    if isinstance(demand, str | os.PathLike) or frames.is_frame(demand):
        return read_trace(demand, times=times, sizes=sizes)
    trace = demand if isinstance(demand, Trace) else _from_python(demand)
    asked = {}
    if times and trace.times is None:
        asked["times"] = True
    if sizes and trace.sizes is None:
        asked["sizes"] = True
    return _read_again(trace, asked) if asked else trace


def _read_again(trace: Trace, asked: dict[str, Any]) -> Trace:
    """A trace that was read without its times or sizes, with them."""
    if trace.read_again:
        again = trace.read_again(**asked)
        if again.requests == trace.requests and {*again.nodes} <= {*trace.nodes}:
            origin = again.origin if again.nodes == trace.nodes else None
            return replace(again, nodes=trace.nodes).with_origin(origin)
    for what, field in (("times", trace.time_field), ("sizes", trace.size_field)):
        if what in asked and field.doubt and not field.name:
            raise InputError(f"cannot take {what} from {trace.label}: {field.doubt}")
    arguments = ", ".join(f"{name}={value!r}" for name, value in asked.items())
    raise InputError(
        f"{trace.label} cannot be read again to give the same requests; "
        f"read it with read_trace(..., {arguments})"
    )


def _from_python(demand: object) -> Trace:
    if isinstance(demand, NetworkXGraph):
        edges = (map(_node_of_graph, edge) for edge in demand.edges())
        return _collect("the graph", edges, map(_node_of_graph, demand.nodes))
    if not isinstance(demand, Iterable):
        raise InputError(
            f"{demand!r} is no demand; give a Trace, a path, pairs of nodes, a frame or a graph"
        )
    return _collect("the demand", demand)


def _node_of_graph(node: object) -> object:
    """NetworkX names the nodes of a lattice by their coordinates."""
    return str(node) if isinstance(node, tuple) else node


def _collect(label: str, requests: Iterable[Any], nodes: Iterable[object] = ()) -> Trace:
    collector = Collector(label)
    collector.name_in = str
    pairs = iter(requests)
    try:
        for count, node in enumerate(nodes, 1):
            collector.include(name_of(node))
            if len(collector.names) < count:
                raise BadRowError(f"two nodes have the name {name_of(node)!r}")
        while names := [name for pair in islice(pairs, BATCH_REQUESTS) for name in _names_in(pair)]:
            collector.spool.add(collector.numbers(names))
    except BadRowError as problem:
        raise InputError(f"in {label}, {problem}; rename that node") from None
    return collector.trace()


def _names_in(pair: Any) -> tuple[str, str]:
    try:
        # Two letters or a set would unpack too, but as something that was never meant.
        source, destination = [] if isinstance(pair, str | bytes | set | dict) else pair
    except (TypeError, ValueError):
        raise InputError(f"{pair!r} is no request; give (source, destination)") from None
    return name_of(source), name_of(destination)
