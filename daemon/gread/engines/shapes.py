"""What a user may give as `topology`: a name such as "grid:4x4", or a graph."""

import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

from gread.errors import InputError
from gread.model.topologies import Shape
from gread.model.topologies.graph import Graph
from gread.model.topologies.shape import KINDS
from gread.wording import counted

if TYPE_CHECKING:
    from gread.traces import Demand

AnyTopology: TypeAlias = "Shape | Demand"

_CHOICES = "line, ring, grid, grid:4x8, torus, torus:4x8, tree, tree:3 or a graph's file"


def shape_of(topology: AnyTopology, name_if_none: str = "custom") -> Shape:
    """A graph is whatever a demand may be: a file, pairs of names, a frame or a NetworkX graph."""
    if isinstance(topology, Shape):
        return topology
    if isinstance(topology, str) and (shape := Shape.named(topology)):
        return shape
    if isinstance(topology, str | os.PathLike):
        path = os.fspath(topology)
        if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for an impossible name)
            raise InputError(f"`topology` is {path!r:.80}, which is no file; give {_CHOICES}")
        # Results name the topology, and a file must not pass for the line there.
        return _read(f"./{path}" if path.lower().partition(":")[0] in KINDS else path, path)
    if not isinstance(topology, Iterable):
        raise InputError(f"`topology` is {topology!r:.80}; give {_CHOICES}")
    return _read(name_if_none, topology)


def shapes_of(topologies: "AnyTopology | Iterable[AnyTopology]") -> list[Shape]:
    """One topology, a list of them, or their names between commas. None comes twice."""
    given: list[Any] = [topologies]
    if isinstance(topologies, str) and not os.path.exists(topologies):  # noqa: PTH110
        given = [name.strip() for name in topologies.split(",")]
    elif isinstance(topologies, list | tuple | set | Iterator):
        given = list(topologies)
        if given and all(map(_is_link, given)):
            given = [given]
    shapes = [shape_of(one, f"custom-{place}") for place, one in enumerate(given, 1)]
    return list({str(shape): shape for shape in shapes}.values())


def _is_link(item: object) -> bool:
    return isinstance(item, list | tuple) and all(isinstance(end, str | int) for end in item)


def _read(name: str, graph: Any) -> Shape:
    from gread.traces import as_trace
    from gread.traces.gathering.sampling import Draw
    from gread.traces.names import natural_order

    try:
        trace = as_trace(graph)
    except InputError as error:
        raise InputError(
            f"`topology` is read like a trace, with a link for each request: {error}"
        ) from None
    if any("not its links" in note for note in trace.notes):
        raise InputError(
            f"`topology` {name} is an SNDlib network, whose links are not read; "
            "save them as a table with a link on each row"
        )
    links = trace.draw.pairs() if isinstance(trace.draw, Draw) else iter(trace)
    # How a format's rows become requests says nothing about a topology.
    notes = (note for note in trace.notes if "one request" not in note and "; drew " not in note)
    read = Graph(name, natural_order(trace.nodes), links)
    summary = (
        f"{name}: {read.slots:,} slots, which the starting order fills from {read.slot_names[0]!r} "
        f"on, and {counted(sum(1 for _ in read.links()), 'link')} of one hop each"
    )
    return Shape("graph", graph=read, notes=(*notes, summary))
