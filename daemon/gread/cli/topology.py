"""The flags that choose a topology."""

from typing import Annotated

from gread.cli.groups import option_for
from gread.cli.options import option
from gread.cli.terminal import note
from gread.engines import Setup
from gread.engines.shapes import AnyTopology, shape_of
from gread.model.topologies import Shape

TopologyName = Annotated[str, option_for(Setup, "topology")]
TopologyNames = Annotated[
    list[str] | None,
    option("Network", "A,B", "The topologies, each as for `gread run`. The line by default."),
]
GridSides = Annotated[
    str | None,
    option("Network", "SIDES", "A grid such as 16x16 or 4x4x4 in place of the line, on model."),
]


def shape_with_notes(topology: AnyTopology) -> Shape:
    """Tells the user what was chosen in reading its file."""
    shape = shape_of(topology)
    for text in shape.notes:
        note(text)
    return shape
