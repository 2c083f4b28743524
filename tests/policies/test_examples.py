"""The manual's short policies do what it says of them."""

from pathlib import Path

import pytest

from gread import api
from support.manual import examples_in

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize(
    ("page", "name", "topology", "order"),
    [
        ("own-policy", "Nudge", "line", "badcefghi"),
        ("own-policy", "ToFront", "line", "fiabcdegh"),
        ("own-policy", "FarChase", "line", "bcdefghai"),
        ("topologies", "Step", "line", "badcefghi"),
        ("topologies", "Step", "ring", "abdcefghi"),
        ("topologies", "Step", "grid", "bacdefghi"),
    ],
)
def test_an_example_moves_the_nodes_as_described(page, name, topology, order):
    policy = examples_in((DOCS / f"{page}.md").read_text())[name]
    more = {"order": sorted(order), "topology": topology}
    result = api.run([("a", "i"), ("c", "f")], engine="model", policy=policy, **more)
    assert "".join(result.order) == order
