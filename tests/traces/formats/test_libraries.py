"""Formats that need the `formats` extra, and what Python programs hold in memory."""

import gzip
import io
import ipaddress
import struct
import sys
from decimal import Decimal

import networkx as nx
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from gread import api, limits
from gread.errors import InputError
from gread.traces import as_trace

COLUMNS = {"time": [0.5, 1.5, 2.5], "dst": [2, 3, 1], "src": [1.0, 2.0, 3.0]}
V4 = b"\x45\0\0\x28" + bytes(5) + b"\x06\0\0" + bytes([10, 0, 0, 1, 10, 0, 0, 2])
V6 = b"\x60\0\0\0\0\x20\0\x40" + b"".join(ipaddress.ip_address(a).packed for a in ("::1", "::2"))
BOTH = "10.0.0.1>10.0.0.2 ::1>::2"
MACS = bytes(range(12))
TWO_TAGS = b"\x88\xa8\0\1\x81\0\0\2"
LINKS = {
    "Ethernet": (1, MACS + b"\x08\0", MACS + b"\x86\xdd"),
    "VLAN": (1, MACS + b"\x81\0\0\1\x08\0", MACS + b"\x81\0\0\1\x86\xdd"),
    "two VLANs": (1, MACS + TWO_TAGS + b"\x08\0", MACS + TWO_TAGS + b"\x86\xdd"),
    "MPLS": (1, MACS + b"\x88\x47\0\1\1\x40", MACS + b"\x86\xdd"),
    "PPPoE": (1, MACS + b"\x88\x64\x11\0\0\1\0\x2a\0\x21", MACS + b"\x86\xdd"),
    "two labels": (1, MACS + b"\x88\x47\0\1\0\x40\0\2\1\x40", MACS + b"\x88\x48\0\1\1\x40"),
    "pseudowire": (1, MACS + b"\x88\x47\0\1\1\x40\0\0\0\0" + MACS + b"\x08\0", MACS + b"\x86\xdd"),
    "SNAP": (1, MACS + b"\0\x30\xaa\xaa\3\0\0\0\x08\0", MACS + b"\x86\xdd"),
    "Cisco HDLC": (104, b"\x0f\0\x88\x47\0\1\1\x40", b"\x8f\0\x86\xdd"),
    "loopback": (0, b"\2\0\0\0", b"\x1e\0\0\0"),
    "raw": (101, b"", b""),
    "PPP": (9, b"\xff\3\0\x21", b"\0\x57"),
    "any interface": (113, bytes(14) + b"\x08\0", bytes(14) + b"\x86\xdd"),
    "any interface, version 2": (276, b"\x08\0" + bytes(18), b"\x86\xdd" + bytes(18)),
}  # fmt: skip


def pcap(link, packets, order="<"):
    records = (struct.pack(order + "4I", 0, 0, len(p), 1500) + p for p in packets)
    return struct.pack(order + "IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 96, link) + b"".join(records)


def block(kind, body, order="<"):
    body += bytes(-len(body) % 4)
    size = struct.pack(order + "I", len(body) + 12)
    return struct.pack(order + "I", kind) + size + body + size


def pcapng(packets, order="<"):
    """With an interface for each packet."""
    blocks = [block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1), order)]
    for number, (link, packet) in enumerate(packets):
        blocks.append(block(1, struct.pack(order + "HHI", link, 0, 96), order))
        header = struct.pack(order + "5I", number, 0, 0, len(packet), 99)
        blocks.append(block(6, header + packet, order))
    return b"".join(blocks)


def workbook(*sheets, far_cell=None):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    if far_cell:
        sheet[far_cell] = 1
    book.save(saved)
    return saved.getvalue()


def zstd(text):
    return pa.compress(text.encode(), "zstd", asbytes=True)


@pytest.mark.parametrize("way", LINKS)
def test_a_packet_is_a_request_on_any_link_even_with_only_its_ip_header(read, check, way):
    link, before_v4, before_v6 = LINKS[way]
    check(read(pcap(link, [before_v4 + V4, before_v6 + V6])), BOTH)


@pytest.mark.parametrize("order", "<>")
def test_each_interface_and_section_of_a_capture_has_its_own_link_type(read, check, order):
    packets = [(1, MACS + b"\x08\0" + V4), (101, V6)]
    check(read(pcapng(packets, order) + pcapng(packets[::-1]), limit=3), BOTH + " ::1>::2")
    check(read(gzip.compress(pcap(101, [V4, V6], order))), BOTH)


def test_what_a_capture_lacks_is_pointed_out(read):
    arp, ip = MACS + b"\x08\x06" + bytes(28), MACS + b"\x08\0" + V4
    trace = read(pcap(1, [arp, ip, ip[:20], ip])[:-5])
    assert trace.requests == 1
    assert "cut short after packet 3" in trace.notes[1]
    assert "no IP addresses (2, from packet 1)" in trace.notes[2]
    with pytest.raises(InputError, match="link type 127"):
        read(pcap(127, [V4]))
    with pytest.raises(InputError, match="damaged"):
        read(pcap(101, [V4]) + b"\xff" * 16)


def test_a_capture_gives_its_times_and_its_lengths_on_the_wire(read):
    def record(seconds, fraction, length):
        return struct.pack("<4I", seconds, fraction, len(V4), length) + V4

    records = record(1_700_000_000, 999_999, 60) + record(1_700_000_002, 999_999 - 500, 1500)
    for magic, seconds in ((0xA1B2C3D4, 1.9995), (0xA1B23C4D, 1.9999995)):
        header = struct.pack("<IHH4I", magic, 2, 4, 0, 0, 96, 101)
        trace = read(header + records, times=True, sizes=True)
        assert (list(trace.times), list(trace.sizes)) == ([0, seconds], [60, 1500])


def test_each_interface_of_a_capture_has_its_own_clock(read):
    in_1024ths, a_second_ahead = b"\x09\0\1\0\x8a\0\0\0", struct.pack("<HHq", 14, 8, 1)
    blocks = [block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1))]
    for number, (options, ticks) in enumerate([(in_1024ths, 2048), (a_second_ahead, 500_000)]):
        blocks.append(block(1, struct.pack("<HHI", 101, 0, 96) + options))
        blocks.append(block(6, struct.pack("<5I", number, 0, ticks, len(V4), 70 + number) + V4))
    trace = read(b"".join(blocks), times=True, sizes=True)
    assert (list(trace.times), list(trace.sizes)) == ([0, 0.5], [71, 70])


def test_zstd_is_read_through_all_its_frames_and_never_in_part(read, check):
    check(read(zstd("src,dst\n1,2\n") + zstd("2,3\n")), "1>2 2>3")
    with pytest.raises(InputError, match="cut short"):
        read(zstd("src,dst\n" + "1,2\n" * 50)[:-3])


def test_parquet_is_a_table(read, check):
    frame = pd.DataFrame(COLUMNS | {"tags": [[1], [], [2]], "raw": [b"\xff"] * 3}, index=[7, 5, 9])
    saved = frame.astype({"dst": "category"}).to_parquet()
    check(read(saved), "1>2 2>3 3>1")
    check(read(gzip.compress(saved), columns="dst,src", limit=2), "2>1 3>2")
    with pytest.raises(InputError, match="cut short"):
        read(saved[:-9])


def test_parquet_names_its_nodes_in_any_type(read, check):
    def saved(values):
        file, ends = io.BytesIO(), pa.array(values)
        hop = pa.StructArray.from_arrays([ends, ends[::-1]], ["src", "dst"])
        pq.write_table(pa.table({"tags": [[1], []], "hop": hop}), file, row_group_size=1)
        return file.getvalue()

    check(read(saved([b"\xff\1", b"ab"])), "ff01>ab ab>ff01")
    check(read(saved([Decimal("1.00"), Decimal("2.00")])), "1>2 2>1")
    with pytest.raises(InputError, match="a name is too long"):
        read(saved(["x" * 100_000, "y"]))


def test_a_sheet_counts_its_columns_from_a(read, check):
    table = workbook(
        [[], [None, None, "p", "q", "t"], [None, None, 1, 2, 5], [None, None, 2, 3, 7]]
    )
    trace = read(table, columns="3,4", time_column=5, time_unit="s")
    check(trace, "1>2 2>3")
    assert ("column 3 (p)" in trace.form, list(trace.times)) == (True, [0, 2])
    square = [[None, None, "a", "b"], [None, "a", 0, 3], [None, "b", 1, 0]]
    check(read(workbook([[], *square])), "a>b=3 b>a=1")


def test_a_workbook_is_read_from_the_sheet_with_the_requests(read, check):
    table = [["Traffic"], [], ["src", "dst"], [1, 2], [2.0, 3], ["Total", 5]]
    check(read(workbook([["About this file"]], table)), "1>2 2>3")
    check(read(workbook([[None, "a", "b"], ["a", 0, 3], ["b", 1, None]])), "a>b=3 b>a=1")
    with pytest.raises(InputError, match="which sheet"):
        read(workbook(table, table))
    with pytest.raises(InputError, match=f"limit of {limits.WORKBOOK_CELLS:,} cells"):
        read(workbook(table, far_cell="XFD1000000"))


def test_without_the_extra_the_message_says_how_to_install_it(read, monkeypatch):
    files = [zstd("1,2"), workbook([[1, 2]]), pd.DataFrame(COLUMNS).to_parquet()]
    for module in ("pyarrow", "python_calamine"):
        monkeypatch.setitem(sys.modules, module, None)
    for content in files:
        with pytest.raises(InputError, match=r"pip install 'gread\[formats\]'"):
            read(content)


@pytest.mark.parametrize(
    "make",
    [
        lambda: pd.DataFrame(COLUMNS),
        lambda: pd.DataFrame(COLUMNS).set_index(["src", "dst"]),
        lambda: pd.DataFrame([(1, 2), (2, 3), (3, 1)]),
        lambda: pd.DataFrame({"a": [1, 2, 3], "b": [2, 3, 1]}).rename_axis("row"),
        lambda: pl.DataFrame(COLUMNS),
        lambda: pl.LazyFrame(COLUMNS),
        lambda: nx.DiGraph([(1, 2), (2, 3), (3, 1)]),
        lambda: nx.MultiDiGraph([(1, 2), (2, 3), (3, 1)]),
    ],
)
def test_frames_and_graphs_are_demands(check, make):
    check(as_trace(make()), "1>2 2>3 3>1")


def test_frames_and_graphs_go_wherever_a_demand_does():
    graph = nx.path_graph(["a", "c", "b"])
    for demand in (graph, nx.to_pandas_edgelist(graph)):
        assert api.run(demand, engine="model", policy="static").hops == 3
        assert api.inspect(demand).is_line
        assert api.compare(demand, policies=["static"]).as_json()["requests"] == 2


def test_a_graph_keeps_its_silent_nodes_and_a_frame_may_be_its_matrix(check):
    graph = nx.DiGraph([("a", "b", {"weight": 3}), ("b", "a", {"weight": 1})])
    graph.add_node("Jose\u0301")
    check(as_trace(graph), "a>b b>a", "José a b")
    check(as_trace(nx.to_pandas_adjacency(graph)), "a>b=3 b>a=1", "José a b")
    check(as_trace(nx.grid_2d_graph(1, 2)), "(0, 0)>(0, 1)")
    with pytest.raises(InputError, match="two nodes have the name '1'"):
        as_trace(nx.Graph([(1, "1")]))


def test_a_frame_keeps_its_text_and_owns_up_to_its_gaps(check):
    frame = pd.DataFrame({"src": ["#a", "NA", None], "dst": ['b,"', "007", "c"]})
    with pytest.raises(InputError, match="`skip_bad_rows=True`"):
        as_trace(frame)
    check(api.read_trace(frame, skip_bad_rows=True), '#a>b," NA>007')


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, nx.write_pajek, nx.write_gexf])
def test_what_networkx_writes_is_the_same_as_its_graph(read, write):
    graph, saved = nx.DiGraph([("Zoë", "New York"), ("b", "Zoë")]), io.BytesIO()
    graph.add_node("silent")
    write(graph, saved)
    trace, direct = read(saved.getvalue()), as_trace(graph)
    assert (list(trace), trace.nodes) == (list(direct), direct.nodes)
