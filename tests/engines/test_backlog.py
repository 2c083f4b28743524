"""`backlog_grew`, on both sides of a capacity that arithmetic gives."""

import pytest

from gread import api
from gread.values.backlog import Backlog
from gread.values.packet import Packet

LINKS = api.Emulation(0.001, payload_bytes=1485, link_rate=1.2)
PACKETS_A_SECOND = 100  # Over one link, each way.
# Of random pairs among 6 nodes, this share crosses the middle link from left to right.
BUSIEST_SHARE = 3 * 3 / (6 * 5)


def grew(load, rows, seed):
    demand = api.workload("uniform", nodes=6, requests=rows, seed=seed)
    rate = load * PACKETS_A_SECOND / BUSIEST_SHARE
    settings = {"engine": "sim", "policy": "static", "packets": True}
    return api.run(demand, emulation=LINKS, rate=rate, **settings).backlog_grew


def replayed(tmp_path, rows):
    text = "".join(f"{seconds},0,1,{size}\n" for seconds, size in rows)
    (file := tmp_path / "flows.csv").write_text(f"time_seconds,source,destination,bytes\n{text}")
    settings = {"engine": "sim", "policy": "static", "packets": True, "sizes": True}
    return api.run(file, replay=1, emulation=api.Emulation(link_rate=1), **settings).backlog_grew


@pytest.mark.parametrize("load", [0.1, 0.5, 0.8, 1.5, 3, 30, 3000])
def test_it_is_never_wrong_and_a_long_run_tells(load):
    for seed in range(2):
        assert grew(load, 30, seed) in (load > 1, None)
        assert grew(load, 200, seed) in (load > 1, None)
        assert grew(load, 1500, seed) is (load > 1)


@pytest.mark.parametrize(("load", "expected"), [(0.98, False), (1.02, None), (1.2, True)])
def test_an_even_load_is_judged_close_to_the_capacity(load, expected):
    settings = {"engine": "sim", "policy": "static", "packets": True, "emulation": LINKS}
    result = api.run([(0, 1)] * 3000, rate=load * PACKETS_A_SECOND, **settings)
    assert result.backlog_grew is expected


def test_links_that_are_still_filling_at_the_end_tell_nothing():
    demand, links = api.workload("uniform", nodes=16, requests=300), api.Emulation(0.1)
    settings = {"engine": "sim", "policy": "static", "packets": True, "emulation": links}
    assert api.run(demand, rate=1000, **settings).backlog_grew is None


def test_a_line_that_falls_idle_after_each_flow_has_none_though_the_flows_grow(tmp_path):
    rows = [(row, 1500 if row < 30 else 100_000) for row in range(40)]
    assert replayed(tmp_path, rows) is False


def test_bursts_that_pile_up_grow_it(tmp_path):
    assert replayed(tmp_path, [(row // 100, 3000) for row in range(400)]) is True


def test_bursts_that_drain_in_time_do_not(tmp_path):
    assert replayed(tmp_path, [(row // 100 * 3, 3000) for row in range(500)]) is False


def test_a_light_trace_that_ends_on_its_largest_burst_has_none(tmp_path):
    assert replayed(tmp_path, [(0, 100), (40, 100), *[(100, 100)] * 300]) is False


@pytest.mark.parametrize("gap", [0.01, 0.1])  # A row takes 0.12 s.
@pytest.mark.parametrize("rows", [2, 3, 4, 10])
def test_a_few_rows_that_overload_the_line_are_not_taken_for_a_light_load(tmp_path, rows, gap):
    assert replayed(tmp_path, [(row * gap, 15_000) for row in range(rows)]) is not False


def test_nor_are_a_few_huge_rows_among_many_that_go_another_way():
    backlog, times = Backlog(), [row / 10 for row in range(1000)]
    backlog.add([Packet("a", "b", due_seconds=at, response_seconds=0.01) for at in times])
    backlog.add([Packet("c", "d", due_seconds=at, response_seconds=9 * at) for at in times[::200]])
    assert backlog.grew(idle_seconds=0) is None


def test_rows_that_are_all_due_at_once_tell_nothing(tmp_path):
    assert replayed(tmp_path, [(5, 1500)] * 100) is None


@pytest.mark.parametrize(
    ("response", "expected"),
    [
        (lambda due: due / 2, True),
        (lambda due: min(due, (110 - due) / 2), False),  # As when a policy learns.
        (lambda due: min(due, (175 - due) / 4), None),  # It has only just begun to fall.
        (lambda due: 3, False),
        (lambda due: max(0, due - 85) * 3, None),  # Only at the very end.
    ],
)
def test_the_shape_of_the_backlog_decides(response, expected):
    backlog, times = Backlog(), [row / 10 for row in range(1000)]
    backlog.add([Packet("a", "b", due_seconds=at, response_seconds=response(at)) for at in times])
    assert backlog.grew(idle_seconds=0) is expected


def test_a_run_without_a_pace_has_no_verdict():
    result = api.run([(0, 1)] * 100, engine="sim", emulation=LINKS)
    assert (result.paced, result.backlog_grew) == (False, None)
