"""requests.csv says where each request's endpoints were and what moved, on every engine."""

import csv
import re

import pytest

from gread import api
from gread.output.folder import OutputFolder
from gread.output.request_log import RequestLog

TRACE = api.workload("line", nodes=12, requests=80)
RELEASED = ["seq", "source", "destination", "hops", "swaps", "static_hops", "latency_seconds"]
ADDED = ["source_slot", "destination_slot", "moves"]
TIMES = ["due_seconds", "response_seconds"]


def logged(out, outcomes, policy=None):
    with OutputFolder(out) as folder:
        log = RequestLog(folder, by_policy=bool(policy))
        for part in ([], outcomes[:1], outcomes[1:]):
            log.write(part, policy)
        folder.publish()
    with (out / "requests.csv").open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("engine", "policy"), [("model", "gread"), ("model", "closest"), ("sim", "gread")]
)
def test_the_slots_and_moves_retrace_the_run(tmp_path, engine, policy):
    outcomes, line = [], list(TRACE.nodes)
    result = api.run(TRACE, engine=engine, policy=policy, observers=[outcomes.extend])
    rows = logged(tmp_path, outcomes)
    assert list(rows[0]) == [*RELEASED, *ADDED, *TIMES]
    for row in rows:
        assert [line[int(row[slot])] for slot in ADDED[:2]] == [row["source"], row["destination"]]
        for move in filter(None, row["moves"].split(" then ")):
            words = re.fullmatch(r"(?:slide|reverse) (\d+)(?:\.\.(\d+))?(?: by (-?\d+))?", move)
            first, last, by = int(words[1]), int(words[2] or words[1]), int(words[3] or 0)
            block, line[first : last + 1] = line[first : last + 1], []
            line[first + by : first + by] = block if by else block[::-1]
    assert line == result.order != list(TRACE.nodes)


def test_arrival_and_a_comparisons_policy_keep_their_places(tmp_path):
    outcomes = [api.Outcome(seq, "a", "b", 1, 0, 1, arrival=3 - seq) for seq in (1, 2)]
    rows = logged(tmp_path, outcomes, "=mine")
    assert list(rows[0]) == [*RELEASED, "policy", *ADDED, "arrival", *TIMES]
    cells = [(row["policy"], row["source_slot"], row["arrival"]) for row in rows]
    assert cells == [("'=mine", "", "2"), ("'=mine", "", "1")]
