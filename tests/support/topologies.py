"""The topologies as the manual states them, slowly and obviously, on NetworkX."""

import math
from itertools import product

import networkx as nx
from hypothesis import strategies as st


def lattice(sides, wraps):
    points = list(product(*map(range, sides)))
    graph = nx.empty_graph(len(points))
    for (a, one), (b, other) in product(enumerate(points), repeat=2):
        gaps = [(abs(x - y), side) for x, y, side in zip(one, other, sides, strict=True) if x != y]
        if len(gaps) == 1 and gaps[0][0] in (1, gaps[0][1] - 1 if wraps else 1):
            graph.add_edge(a, b)
    return graph


def graph_of(topology, nodes):
    """The slots and links of what a user gives as `topology`."""
    if isinstance(topology, nx.Graph):
        return topology
    kind, _, rest = topology.partition(":")
    if kind in ("line", "ring"):
        return lattice([nodes], wraps=kind == "ring")
    if kind == "tree":
        graph = nx.empty_graph(nodes)
        graph.add_edges_from((slot, (slot - 1) // int(rest or 2)) for slot in range(1, nodes))
        return graph
    near_squares = [(side + less, side) for side in range(1, nodes + 1) for less in (-1, 0)]
    fitting = next(sides for sides in near_squares if math.prod(sides) >= nodes)
    return lattice(list(map(int, rest.split("x"))) if rest else fitting, wraps=kind == "torus")


@st.composite
def topologies(draw, most_nodes=14):
    """A `topology`, a number of nodes that fits it, and its graph."""
    nodes = draw(st.integers(2, most_nodes))
    kind = draw(st.sampled_from(["line", "ring", "grid", "torus", "tree", "sides", "graph"]))
    topology = kind
    if kind == "tree":
        topology += draw(st.sampled_from(["", ":1", ":3", ":5"]))
    elif kind == "sides":
        sides = st.lists(st.integers(1, 5), min_size=1, max_size=3)
        sides = draw(sides.filter(lambda sides: 2 <= math.prod(sides) <= 2 * most_nodes))
        topology = draw(st.sampled_from(["grid:", "torus:"])) + "x".join(map(str, sides))
        nodes = min(nodes, math.prod(sides))
    elif kind == "graph":
        slots = draw(st.permutations(range(nodes + draw(st.integers(0, 2)))))
        topology = nx.Graph((b, draw(st.sampled_from(slots[:a]))) for a, b in enumerate(slots) if a)
        for _ in range(draw(st.integers(0, nodes))):
            topology.add_edge(*draw(st.permutations(slots))[:2])
    return topology, nodes, graph_of(topology, nodes)
