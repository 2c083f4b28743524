"""Topologies: the graphs of slots and links on which nodes sit. The line is one of them."""

from gread.model.topologies.interface import Link, Topology
from gread.model.topologies.shape import LINE, Shape

__all__ = ["LINE", "Link", "Shape", "Topology"]
