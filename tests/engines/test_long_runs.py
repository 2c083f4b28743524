"""What a run says before it starts, if it will take long."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from gread import api
from support.lines import line_here

GIGABYTE = 10**9
SIZES = {"packets": True, "sizes": True}


def sweep_here(demand, **settings):
    with ThreadPoolExecutor(1) as executor:
        [failure, *_] = api.sweep(demand, executor=executor, **settings).failures
    raise api.GreadError(failure)


@pytest.fixture
def said(tmp_path, caplog, monkeypatch):
    """What a command says of a day's two flows between nodes 0 and 3, before the first is sent."""

    def refuse(*_):
        raise api.InputError("far enough")

    monkeypatch.setattr("gread.engines.schedule.Schedule.__init__", refuse)

    def said(size, command=api.run, size_back=None, **settings):
        back = size_back or size
        rows = f"time_seconds,src,dst,bytes\n0,0,3,{size}\n86400,3,0,{back}\n86401,1,2,1\n"
        (file := tmp_path / "flows.csv").write_text(rows)
        caplog.clear()
        with pytest.raises(api.GreadError, match="far enough"):
            command(file, **settings)
        return [record.message for record in caplog.records]

    return said


def test_a_long_replay_on_real_sockets_is_named(said):
    [warning] = said(1, replay=1)
    assert "of real time, and its longest gap about 24 hours" in warning
    assert said(1, replay=1000) == said(1, replay=1, engine="sim") == []


@pytest.mark.parametrize("command", [api.run, api.compare, sweep_here])
def test_many_packets_are_named_once_with_a_size_that_is_quick(said, command):
    [warning] = said(10 * GIGABYTE, command, engine="sim", **SIZES)
    assert "1,500 bytes, a run with `sizes` may take about 13 minutes" in warning
    [size] = re.findall(r"`payload_bytes=(\d+)` it would take about \d+ seconds.$", warning)
    links = api.Emulation(payload_bytes=int(size))
    assert said(10 * GIGABYTE, command, engine="sim", emulation=links, **SIZES) == []


def test_a_short_run_says_nothing(said):
    assert said(GIGABYTE, engine="sim", **SIZES) == []


def test_where_no_size_is_quick_it_asks_for_fewer_rows(said):
    [warning] = said(500 * GIGABYTE, engine="sim", **SIZES)
    assert warning.endswith(
        "`payload_bytes=1048576` it would take about 13 minutes. Take fewer rows."
    )


def test_on_real_sockets_the_links_rate_takes_its_time_whatever_the_size(said):
    links = api.Emulation(link_rate=0.1)
    [warning] = said(7_500_000, emulation=links, **SIZES)
    assert "busiest link needs about 10 minutes of real time" in warning
    assert said(7_500_000, engine="sim", emulation=links, **SIZES) == []


@pytest.mark.parametrize(("size", "size_back"), [(1, 7_500_000), (7_500_000, 1)])
def test_either_way_of_a_link_may_be_the_busiest(said, size, size_back):
    assert said(size, size_back=size_back, emulation=api.Emulation(link_rate=0.1), **SIZES)


def test_the_largest_packets_are_offered_no_other_size(said):
    links = api.Emulation(payload_bytes=2**20)
    [warning] = said(500 * GIGABYTE, engine="sim", emulation=links, **SIZES)
    assert "payload_bytes" not in warning


def test_an_injection_says_so_too(said):
    with line_here(4) as (_, client):
        [warning] = said(GIGABYTE, client.inject, **SIZES)
    assert "`payload_bytes=" in warning
