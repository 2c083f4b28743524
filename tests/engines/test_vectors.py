import json
from pathlib import Path

import pytest

from gread.engines import Setup, open_engine

CASES = json.loads((Path(__file__).parents[1] / "support/gread-vectors.json").read_text())["cases"]


@pytest.mark.parametrize(
    ("engine", "links"), [("model", "grpc"), ("sim", "grpc"), ("grpc", "grpc"), ("grpc", "tcp")]
)
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_every_engine_gives_the_known_hops_swaps_and_order(case, engine, links):
    with open_engine(engine, case["order"], Setup(links=links)) as line:
        served = line.serve(
            [[(source, destination) for source, destination, *_ in case["requests"]]]
        )
        outcomes = [[o.source, o.destination, o.hops, o.swaps] for batch in served for o in batch]
        assert outcomes == case["requests"]
        assert line.order() == case["final_order"]
