"""Recorded times and sizes have the right values, or a message names the doubt."""

import io
import json
import random
import tracemalloc
from datetime import date, datetime, time
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from gread import api
from gread.cli.demand import DemandOptions
from gread.errors import InputError
from gread.traces import as_trace, read_trace, write_trace
from gread.traces.gathering import spool

INPUTS = Path(__file__).parent / "inputs"
FLOWS = "time_ms,src,dst,bytes\n1000,a,b,10\n1250,b,c,20\n3000,c,a,0\n"


def table(heading, *cells):
    rows = (f"{at};{at + 1};{cell}\n" for at, cell in enumerate(cells))
    return f"src;dst;{heading}\n{''.join(rows)}"


def test_they_are_read_only_when_asked_for(read):
    plain, trace = read(FLOWS), read(FLOWS, times=True, sizes=True)
    assert (plain.times, plain.sizes, plain.span_seconds, plain.notes) == (None, None, 0, ())
    assert list(trace) == list(plain)
    assert list(trace.times) == list(trace.times) == [0, 0.25, 2]
    assert list(trace.sizes) == list(trace.sizes) == [10, 20, 0]
    assert (trace.span_seconds, trace.longest_gap_seconds) == (2, 1.75)


@pytest.mark.parametrize(
    ("heading", "first", "second", "seconds"),
    [
        ("time", "1714557600", "1714557602", 2),
        ("ts", "1714557600.000001", "1714557600.000003", 2e-6),
        ("timestamp", "1714557600000", "1714557600250", 0.25),
        ("timestamp", "1714557600000000", "1714557600000250", 250e-6),
        ("timestamp", "1714557600000000001", "1714557600000000004", 3e-9),
        ("timestamp", "1.7145576e+09", "1.71455761e+09", 10),
        ("time", "1714557600,25", "1714557601,5", 1.25),
        ("Time (ms)", "0,5", "2", 0.0015),
        ("time [µs]", "1,000,000", "3,500,000", 2.5),
        ("time_ms", "1.000,5", "2.001,5", 1.001),
        ("time_s", "1.000", "1.250", 0.25),
        ("flowStartMilliseconds", "5", "7", 0.002),
        ("seconds", "-1", "1", 2),
        ("when", "2024-05-01T23:59:59.5", "2024-05-02 00:00:01", 1.5),
        ("time", "2024-05-01T10:00:00Z", "2024-05-01T12:00:01+02:00", 1),
        ("time", "2024-05-01T10:00:00.000000001-0130", "2024-05-01 11:30:00.000000002 UTC", 1e-9),
        ("time", "2024-05-01 10:00:00,25", "2024-05-01 10:00:01,5", 1.25),
        ("date", "2024-02-28", "2024-03-01", 2 * 86_400),
        ("Zeit", "30.04.2024 23:59", "01.05.2024 00:01", 120),
        ("time", "4/30/2024 11:59 PM", "5/1/2024 12:01 AM", 120),
        ("time", "30/04/24 23:59", "01/05/24 00:01", 120),
        ("time", "01/05/2024 10:00", "01/05/2024 10:02", 120),
        ("time", "Apr 30, 2024 23:59:59.5", "May  1, 2024 00:00:00", 0.5),
        ("time", "[30/Apr/2024:23:59:59 +0000]", "[01/May/2024:00:00:00 +0000]", 1),
        ("time", "9:59:59.5", "10:00:01", 1.5),
        ("Date;Time", "2024-05-01;23:59:59", "2024-05-02;00:00:01", 2),
        ("time;day", "23:59:59;2024-05-01", "00:00:01;2024-05-02", 2),
        ("end_time;delta_ms;start_time", "1714557609;9;1714557600", "1714557609;1;1714557608", 8),
    ],
)  # fmt: skip
def test_times_as_people_write_them(read, heading, first, second, seconds):
    assert list(read(table(heading, first, second), times=True).times) == [0, seconds]


@pytest.mark.parametrize(
    ("heading", "first", "second", "doubt"),
    [
        ("time", "0", "20", "in which unit.*`time_unit`"),
        ("time", "0.5", "1.5", "in which unit"),
        ("time", "2000000000", "2000001000", "in which unit"),
        ("time", "1000000000", "1000001000", "in which unit"),
        ("time", "45426.39", "45426.41", "a spreadsheet's count of days"),
        ("time_ms", "1,250", "1,500", "decimal mark or a thousands separator"),
        ("time_ms", "999", "1.001", "decimal mark or a thousands separator"),
        ("time", "01/05/2024 10:00", "02/05/2024 10:00", "the day or the month first"),
        ("time", "2024-05-01 10:00Z", "2024-05-01 10:01", "only one of them has a zone"),
        ("time", "23:59:59", "00:00:01", "pass midnight"),
        ("time", "2024-02-28", "2024-02-30", "no day of the calendar"),
        ("time", "day 1", "day 2", "no time that is known"),
        ("time_s", "1", "", "line 3: its time is not a number"),
        ("time_s", "1", "1e30", "292 years"),
        ("latency_seconds", "1", "2", "no recorded times.*`rate`"),
    ],
)
def test_a_time_in_doubt_is_refused_only_if_it_is_needed(read, heading, first, second, doubt):
    with pytest.raises(InputError, match=doubt):
        read(table(heading, first, second), times=True)
    assert read(table(heading, first, second)).requests == 2


@pytest.mark.parametrize(
    ("heading", "cells", "sizes"),
    [
        ("bytes", ["1.2 M", "800", "3 G"], [1_200_000, 800, 3 * 10**9]),
        ("size", ["1,5 KiB", "2kB", "8 Mbit"], [1536, 2000, 10**6]),
        ("Length", ["1,500", "64"], [1500, 64]),
        ("packet_size", ["1500.0", "6.4e+01"], [1500, 64]),
        ("size_kb", ["1.5", "2"], [1500, 2000]),
        ("Size (MiB)", ["0,5", "2"], [1 << 19, 1 << 21]),
        ("size;unit", ["1;KB", "2;B"], [1000, 2]),
        ("ipkt;ibyt;obyt", ["1;2;3"], [2]),
        ("resp_bytes;orig_bytes", ["1;2"], [2]),
        ("window_size;ip.len;frame.len", ["1;2;3"], [3]),
    ],
)
def test_sizes_as_people_write_them(read, heading, cells, sizes):
    assert list(read(table(heading, *cells), sizes=True).sizes) == sizes


@pytest.mark.parametrize(
    ("heading", "cells", "doubt"),
    [
        ("bytes", ["5", "-1"], "line 3: its size '-1' is negative"),
        ("bytes", ["5", "1.5"], "no whole number of bytes"),
        ("bytes", ["64", "1.500"], "decimal mark or a thousands separator"),
        ("Size Kb", ["1"], "Kb may be bits or bytes"),
        ("size", ["small", "large"], "'small' is no size"),
        ("size;length", ["1;2"], r"column 3 \(size\) or column 4 \(length\).*`size_column`"),
        ("packets", ["1"], "no recorded sizes.*`size_column`"),
    ],
)
def test_a_size_in_doubt_is_refused(read, heading, cells, doubt):
    with pytest.raises(InputError, match=doubt):
        read(table(heading, *cells), sizes=True)


def test_a_size_between_spaces_keeps_its_unit(read):
    trace = read("src dst bytes\na b 1.0 M\nb c 20\nc a 30\n", columns="1,2", sizes=True)
    assert list(trace.sizes) == [10**6, 20, 30]


def test_the_user_says_what_the_file_does_not(read):
    rows = "140 1 2 7\n160 2 3 9\n160 3 1 7\n500 1 2 8\n"
    with pytest.raises(InputError, match=r"in column 1, nothing says in which unit"):
        read(rows, columns="2,3", times=True)
    trace = read(rows, columns="2,3", time_unit="s", size_column=4)
    assert (list(trace.times), list(trace.sizes)) == ([0, 20, 20, 360], [7, 9, 7, 8])
    with pytest.raises(InputError, match="names a column of nodes"):
        read(rows, columns="2,3", time_column=2)
    with pytest.raises(InputError, match="drop `time_unit`"):
        read(table("time", "2024-05-01"), time_unit="ms")


def test_a_row_of_units_says_the_unit(read):
    trace = read("time,src,dst,size\nms,id,id,kB\n1,1,2,1\n3,2,3,2\n", times=True, sizes=True)
    assert (list(trace.times), list(trace.sizes)) == ([0, 0.002], [1000, 2000])


def test_a_skipped_row_leaves_no_time_size_or_node(read):
    trace = read(FLOWS + "4000,x,y,-1\n5000,a,c,5\n", times=True, sizes=True, skip_bad_rows=True)
    assert (list(trace.times), list(trace.sizes)) == ([0, 0.25, 2, 4], [10, 20, 0, 5])
    assert trace.nodes == ["a", "b", "c"]


def test_times_that_run_backwards_are_sorted_stably_and_in_little_memory(read, monkeypatch):
    monkeypatch.setattr(spool, "_SORTED_AT_ONCE", 1000)
    chance = random.Random(0)
    rows = [(chance.randrange(500), f"a{at % 7}", f"b{at % 5}", at) for at in range(20_000)]
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    trace = read("time_s,src,dst,bytes\n" + text, times=True, sizes=True)
    found = zip(trace.times, trace, trace.sizes, strict=True)
    assert [(at, *ends, size) for at, ends, size in found] == sorted(rows, key=lambda row: row[0])
    assert "sorted the requests by time" in trace.notes[-1]
    assert (trace.span_seconds, trace.longest_gap_seconds) == (499, 1)

    tracemalloc.start()
    sum(trace.times), sum(trace.sizes)
    assert tracemalloc.get_traced_memory()[1] < 100_000
    tracemalloc.stop()


def test_typed_tables_give_their_times(read):
    moments = [datetime(2024, 5, 1, 23, 59, 59), datetime(2024, 5, 2, 0, 0, 1)]
    frame = pd.DataFrame({"when": moments, "src": [1, 2], "dst": [2, 3], "bytes": [5.0, 6.0]})
    apart = frame.drop(columns="when").assign(
        day=[date(2024, 5, 1), date(2024, 5, 2)], clock=[time(23, 59, 59), time(0, 0, 1)]
    )
    books = io.BytesIO(), io.BytesIO()
    frame.to_excel(books[0], index=False)
    apart.to_excel(books[1], index=False)
    zoned = frame.assign(when=frame["when"].dt.tz_localize("UTC"))
    files = [frame.to_parquet(), zoned.to_parquet(), apart.to_parquet()]
    files += [frame.to_json(orient="records", lines=True, date_format="iso")]
    files += [book.getvalue() for book in books]
    traces = [read(file, times=True, sizes=True) for file in files]
    for trace in [*traces, as_trace(frame, times=True, sizes=True)]:
        assert (list(trace.times), list(trace.sizes)) == ([0, 2], [5, 6])


_AWS = "2 1 eni-1 10.0.0.1 10.0.0.2 1 2 6 3 {} {} 1767000090 ACCEPT OK\n"
_NFDUMP = "2024-05-01 10:00:0{},2024-05-01 10:00:09,1.2,::1,::2,5,6,UDP,....,0,0,1,{},0,0\n"
_WIRESHARK = "No.,Time,Source,Destination,Protocol,Length\n1,0.0,a,b,TCP,5\n2,2.0,b,a,TCP,6\n"
_PARAVER = "#Paraver (01/05/24 at 10:00):9_ns:1(2):1:2(1:1,1:1)\n" + "".join(
    f"3:1:1:1:1:{sent}:7:2:1:2:1:8:9:{size}:0\n" for sent, size in ((5, 5), (2000000005, 6))
)


@pytest.mark.parametrize(
    "text",
    [
        _AWS.format(5, 1767000000) + _AWS.format(6, 1767000002),
        _NFDUMP.format(0, 5) + _NFDUMP.format(2, 6),
        _WIRESHARK,
        _PARAVER,
        "2\n0 1 3 100 5 2.0\n1 2 3 100 6 4.0\n",
        "2\n0 1 3 5 2.0\n1 2 3 6 4.0\n",
        "# gread nodes: a b\ntime_seconds,source,destination,bytes\n7,a,b,5\n9,b,a,6\n",
        "source,destination,bytes,hops,due_seconds,response_seconds\na,b,6,1,2,0.1\nb,a,5,1,0,3\n",
    ],
    ids=["aws", "nfdump", "wireshark", "paraver", "ns3", "ns3-fork", "ours", "packets.csv"],
)
def test_formats_give_their_own_with_no_options(read, text):
    trace = read(text, times=True, sizes=True)
    assert (list(trace.times), list(trace.sizes)) == ([0, 2], [5, 6])


def test_a_log_that_is_sorted_keeps_each_request_with_its_arrival(read):
    header = "seq,source,destination,hops,swaps,latency_seconds,arrival,due_seconds\n"
    trace = read(header + "1,'=a,b,1,0,0.1,7,2.5\n2,b,c,1,0,0.2,6,0.5\n", times=True)
    assert list(trace) == [("b", "c"), ("=a", "b")]
    assert (list(trace.times), list(trace.arrivals)) == ([0, 2], [6, 7])


def test_a_reducer_gets_its_megabytes_from_all_its_mappers(read):
    trace = read("4 2\n1 500 2 0 1 2 2:1.0 3:4.0\n2 750 1 0 1 1:1.0\n", times=True, sizes=True)
    assert list(trace.times) == [0, 0, 0, 0, 0.25]
    assert [size / 2**20 for size in trace.sizes] == [0.5, 2, 0.5, 2, 1]


def test_the_starts_of_htsim_need_a_unit_unless_all_are_zero(read):
    text = "Nodes 3\nConnections 2\n0->1 start 0 size 5\n1->2 id 2 size 6 start {}\n"
    assert list(read(text.format(0), times=True).times) == [0, 0]
    with pytest.raises(InputError, match="picoseconds"):
        read(text.format(2000000), times=True)
    trace = read(text.format(2000000), time_unit="us", sizes=True)
    assert (list(trace.times), list(trace.sizes)) == ([0, 2], [5, 6])


@pytest.mark.parametrize("what", ["times", "sizes"])
@pytest.mark.parametrize(
    "demand",
    [INPUTS / "tiny.gml", INPUTS / "square_labelled.csv", [(1, 2)], api.workload("line")],
    ids=["graph", "matrix", "pairs", "workload"],
)
def test_a_demand_that_has_none_is_refused(demand, what):
    with pytest.raises(InputError, match=f"no recorded {what}"):
        as_trace(demand, **{what: True})


def test_a_trace_that_was_read_without_them_is_read_again_as_it_was(read, monkeypatch):
    trace = as_trace(read(FLOWS, columns="dst,src", limit=2), times=True)
    trace = as_trace(trace, sizes=True)
    assert list(trace) == [("b", "a"), ("c", "b")]
    assert (list(trace.times), list(trace.sizes)) == ([0, 0.25], [10, 20])

    monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=io.BytesIO(FLOWS.encode())))
    with pytest.raises(InputError, match=r"cannot be read again.*times=True"):
        as_trace(read_trace("-"), times=True)


def test_a_written_trace_keeps_them(read, tmp_path):
    trace = read(FLOWS + "3000,a,c,7\n" * 2000, times=True, sizes=True)
    write_trace(tmp_path / "copy", trace)
    again = read_trace(tmp_path / "copy", times=True, sizes=True)
    assert (list(again), *map(list, (again.times, again.sizes))) == (
        list(trace), *map(list, (trace.times, trace.sizes))
    )  # fmt: skip


@pytest.mark.parametrize("flag", ["time_column", "time_unit", "size_column"])
def test_a_flag_that_would_do_nothing_is_refused(flag):
    with pytest.raises(InputError, match="does nothing without"):
        DemandOptions(trace="any", **{flag: "s"}).load(0)


def test_inspect_says_what_it_would_take(read):
    found = json.loads(json.dumps(api.inspect(read(FLOWS)).as_json()))
    assert (found["times"]["column"], found["times"]["unit"]) == ("column 1 (time_ms)", "ms")
    assert (found["sizes"]["column"], found["sizes"]["unit"]) == ("column 4 (bytes)", "bytes")
    assert "`time_unit`" in api.inspect(read(table("time", "1", "5"))).times.doubt
