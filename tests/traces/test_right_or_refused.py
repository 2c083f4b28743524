"""A file is read rightly, or refused for its true cause and with remedies that work."""

import ast
import csv
import io
import json
import re
from pathlib import Path
from random import Random
from types import SimpleNamespace

import pytest

from gread.errors import InputError
from gread.traces import read_trace

INPUTS = Path(__file__).parent / "inputs" / "doubtful"
EXPECTED = list(csv.DictReader((INPUTS / "expected.tsv").read_text().splitlines(), delimiter="\t"))
REFUSED = {
    "circuit.qasm": "source code",
    "nfdump_raw.txt": "a dump with one field on each line",
    "links.paje": "a log of events",
    "zipkin_spans.json": "spans",
}
DOUBTS = {
    "aws_both_interfaces.log": "twice",
    "any_forwarded_twice.pcap": "twice",
    "aws_pkt_and_interface.log": "pkt-srcaddr",
    "mpi_one_rank.0.prof": "1 of at least 4 ranks",
    "eve_stats.json": "neither a source nor a destination (1, from line 3)",
    "second_interface_usb.pcapng": "link type 220, which is not read (1, from packet 2)",
}
A, B, C = "10.0.0.1", "10.0.0.2", "10.0.0.3"
CYCLE = [(A, B), (B, C), (C, A), (A, C)]
_random = Random(3)
PAIRS = [tuple(map(str, _random.sample(range(12), 2))) for _ in range(40)]


def rows(template, pairs=CYCLE):
    return "".join(
        template.format(s=s, d=d, i=i, p=4000 + i % 2, q=4001 - i % 2) + "\n"
        for i, (s, d) in enumerate(pairs)
    )


def remedies_in(refusal):
    """Each as arguments of `read_trace`."""
    found = re.findall(r"`([a-z_]+)=([^`]+)`", str(refusal.value))
    return [{name: ast.literal_eval(value)} for name, value in found]


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_each_file_that_people_brought(case, check):
    name, options = case["file"], {"columns": case["flags"].removeprefix("--columns ") or None}
    if name in REFUSED:
        with pytest.raises(InputError, match=REFUSED[name]) as refusal:
            read_trace(INPUTS / name)
        assert "`" not in str(refusal.value)
        return
    trace = read_trace(INPUTS / name, **options)
    assert DOUBTS.get(name, "") in " ".join(trace.notes)
    if name == "aws_pkt_and_interface.log":
        trace = read_trace(INPUTS / name, columns=re.search("`columns='(.*)'`", trace.notes[-1])[1])
    if DOUBTS.get(name) == "twice":
        check(list(trace)[::2], case["requests"])
    else:
        check(trace, case["requests"])


NO_TABLES = {
    "source code": [
        "qreg q[4];\nh q[0];\ncx q[0],q[2];\nt q[2];\ncx q[2],q[3];\n",
        "mov eax, ebx\nadd eax, ecx\nmov ecx, edx\nsub ebx, eax\n",
        "\taddi t0, t1, 4\n\tmul t2, t0, t1\n\tsub t0, t2, t1\n",
        "cx q[0], q[1];\ncx q[1], q[2];\ncx q[2], q[0];\n",
        "import os\nimport sys\n\ndef copy(src, dst):\n    return os.link(src, dst)\n",
        "#include <a.h>\nint main() {\n  send(src, dst);\n  return 0;\n}\n",
        "module top(a, b);\ninput a;\noutput b;\nwire c;\nendmodule\n",
        "INPUT(G1)\nG5 = NAND(G1, G2)\nG6 = NAND(G2, G3)\nG7 = NAND(G5, G6)\n",
        "net.addLink(h1, s1)\nnet.addLink(h2, s1)\nnet.addLink(s1, s2)\n",
        "set ns [new Simulator]\n$ns duplex-link $n0 $n1 1Mb 10ms DropTail\n$ns run\n",
    ],
    "prose": [
        "This folder has the traces of the paper.\nEach line goes from a source to a target.\n",
        "Data\n====\n\nThe traces are too large for this repository, so\nask the authors, and "
        "they will send you a link to them.\n",
    ],
    "one field on each line": [
        "src: 1\ndst: 2\nsrc: 2\ndst: 3\n",
        "src=1\ndst=2\nbytes=5\n\nsrc=2\ndst=3\nbytes=7\n",
        "source 1\ntarget 2\nsource 2\ntarget 3\n",
        "- from: a\n  to: b\n- from: b\n  to: c\n",
        "Frame 1\n  Source Address: 10.0.0.1\n  Destination Address: 10.0.0.2\n  Length: 60\n" * 2,
    ],
    "key=value": ["src=1 dst=2\nsrc=2 dst=3\n", rows("t={i} srcip={s} srcport={p} dstip={d}")],
    "nodes above a list of edges": ["1 A\n2 B\n3 C\n#\n1 2\n2 3\n"],
    "several kinds of row": [
        "t # 0\nv 0 1\nv 1 1\nv 2 2\ne 0 1 5\ne 1 2 5\ne 2 0 5\n" * 2,
        "0 init\n1 init\n0 compute 1e6\n0 send 1 0 500\n1 recv 0 0 500\n1 compute 2e6\n"
        "1 send 0 0 500\n0 recv 1 0 500\n",
        rows("+ 0.{i} {s} {d} cbr 500 - 0 0.0 3.1\nr 1.{i} {s} {d} cbr 500 - 0 0.0 3.1", PAIRS),
        rows("JOIN,{s}\nMSG,{s},{d},5", PAIRS),
        rows("6 0 a{i} 1 0 a\n14 0.{i} 2 0 PTP a k{i}\n15 0.{i} 2 0 PTP b k{i}"),
    ],
}  # fmt: skip


@pytest.mark.parametrize("skipping", [False, True])
@pytest.mark.parametrize(
    ("looks", "text"), [(looks, text) for looks, texts in NO_TABLES.items() for text in texts]
)
def test_what_is_no_table_is_refused_as_what_it_looks_like(read, looks, text, skipping):
    with pytest.raises(InputError, match=f"looks like .*{looks}.*; export") as refusal:
        read(text, skip_bad_rows=skipping)
    assert "`" not in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        rows("{s};{d};", PAIRS),
        rows("{s},{d},this is a note on the way that it went", PAIRS),
        rows("{s}\t{d}\tcall(a, b);", PAIRS),
        rows("{s} {d} # the cost of this is in the paper", PAIRS),
        "src,dst,query\n" + rows("{s},{d},SELECT a FROM b;", PAIRS),
    ],
)
def test_a_table_may_have_code_or_prose_in_a_column(read, text):
    assert list(read(text)) == PAIRS


@pytest.mark.parametrize(
    "text",
    [
        "pkt_src,pkt_dst,src_port,dst_port\n" + rows("{s},{d},{p},{q}"),
        "src_as,dst_as,flow_source_ip,flow_destination_ip\n" + rows("{p},{q},{s},{d}"),
        "src_port,dst_port,ip_a,ip_b\n" + rows("{p},{q},{s},{d}"),
        "dport,daddr4,sport,saddr4\n" + rows("{q},{d},{p},{s}"),
        "eth.src,eth.dst,net.src,net.dst\n" + rows("00:00:00:00:00:01,00:00:00:00:00:02,{s},{d}"),
        "log.src_vm,log.dst_vm,log.src_ip,log.dst_ip\n" + rows("a,b,{s},{d}"),
        "src,dst,src_ip,dst_ip\n" + rows(",,{s},{d}"),
        "StartTime,SrcAddr,Sport,Dir,DstAddr,Dport\n" + rows("{i},{s},{p},->,{d},{q}"),
        "start_node,cost,end_node\n" + rows("{s},{p},{d}"),
        "from_station_name,from_station_id,to_station_name,to_station_id\n" + rows("x,{s},y,{d}"),
        rows("{p} {q} 10.9.9.9 {s} {d}"),
        rows("{s} {p} {d} {q} 6 10.9.9.9"),
        rows("00:00:00:00:00:0{i} 00:00:00:00:00:1{i} {s} {d} {p} {q}"),
        rows("2 1 eni-1 {p} {q} {s} {d} 6 3 180 1767000000 1767000060 ACCEPT OK"),
        rows(",{s},{d}"),
        rows("\t\t{s}\t{d}\t{p}"),
        ",a,b\n" + rows(",{s},{d}"),
        rows("{s} {d}\t{p}"),
        rows("{i}.5\t{s} {d}"),
        "src dst\tbytes\n" + rows("{s} {d}\t{p}"),
        rows("{s}\t{d}", CYCLE[:3]) + rows("{s} {d}", CYCLE[3:]),
        "src\tdst\n" + rows("{s} {d}", CYCLE[:1]) + rows("{s} \t{d}", CYCLE[1:]),
        "".join(json.dumps({"src": s, "dst": d}, indent=2) + "\n" for s, d in CYCLE),
    ],
)
def test_the_values_show_the_nodes(read, text):
    assert list(read(text)) == CYCLE


@pytest.mark.parametrize(
    "text",
    [
        rows("{s},{d},172.16.0.{i}", PAIRS),
        "cip,src_country,dst_country,gateway\n" + rows("172.16.0.{i},{s},{d},172.16.0.1", PAIRS),
        rows("{s};{d};9;", PAIRS[:5])
        + rows("{s};{d};9;late", PAIRS[5:-1])
        + rows("{s};{d};9;", PAIRS[-1:]),
    ],
)
def test_other_columns_take_neither_the_place_of_the_nodes_nor_any_rows(read, text):
    assert list(read(text)) == PAIRS


@pytest.mark.parametrize("separator", [",", "\t"])
def test_a_header_outweighs_the_spaces_in_names(read, separator):
    pairs = [("1 2", "1 500"), ("1 3", "1 520")]
    assert list(read(rows("{s}" + separator + "{d}", [("src", "dst"), *pairs]))) == pairs


def test_words_between_a_space_and_a_tab_are_nodes_if_they_swap_sides(read, check):
    check(read("ann bo\t0.3\nbo cy\t4.5\ncy ann\t5.5\n"), "ann>bo bo>cy cy>ann")


def test_a_first_request_behind_an_empty_column_is_no_header(read):
    assert list(read(",0,1\n,2,1\n")) == [("0", "1"), ("2", "1")]


def test_names_and_coordinates_keep_their_spaces_between_tabs(read):
    for pairs in ([("rack 1", "rack 2"), ("rack 3", "rack 4")], [("0 1", "1 1"), ("1 1", "0 1")]):
        assert list(read(rows("{s}\t{d}", pairs))) == pairs


@pytest.mark.parametrize(
    "text",
    [
        "1 7 8 0.7\n2 8 9 0.2\n3 9 7 0.1\n",
        ",src,dst,p\n0,7,8,0.7\n1,8,9,0.2\n2,9,7,0.1\n",
        ",0,1,2\n2,7,8,0.7\n0,8,9,0.2\n1,9,7,0.1\n",
        "src,dst,kind,share\n7,8,a,70%\n8,9,b,20%\n9,7,a,10%\n",
        ",7,8,0.7\n,8,9,0.2\n,9,7,0.1\n",
        "0.7 7 8\n0.2 8 9\n0.1 9 7\n",
    ],
)
def test_probabilities_are_weights_wherever_they_stand(read, check, text):
    check(read(text), "7>8=7 8>9=2 9>7=1")


def test_records_without_ends_are_skipped_and_counted(read, check):
    statistics = json.dumps({"stats": {f"n{at}": at for at in range(1500)}}) + "\n"
    flow = '{"src_ip": "::1", "dest_ip": "::2"}\n'
    for text in (statistics + flow + statistics, "no,ip.src,ip.dst\n1,,\n2,::1,::2\n3,,\n"):
        check(trace := read(text), "::1>::2")
        assert "neither a source nor a destination (2, from line" in trace.notes[-1]


def test_each_version_of_ip_may_have_its_own_columns(read, check):
    both = f"{A}>{B} ::1>::2"
    check(read(f"ip.src,ip.dst,ipv6.src,ipv6.dst\n{A},{B},,\n,,::1,::2\n"), both)
    four = json.dumps({"src4_addr": A, "dst4_addr": B, "src_as": 1, "dst_as": 2}) + "\n"
    six = json.dumps({"src6_addr": "::1", "dst6_addr": "::2", "src_as": 1, "dst_as": 2}) + "\n"
    check(read(four + six), both)
    assert list(read(four * 5000 + six))[-2:] == [(A, B), ("::1", "::2")]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("sa,da,sp,dp,ra\n" + rows("{s},{d},{i},80,r1\n{s},{d},{i},80,r2"), "twice"),
        ("event,src,dst\n" + rows("send,{s},{d}\nrecv,{s},{d}"), "twice"),
        (rows("{i}.5 CONN {s} {d} up\n{i}.7 CONN {s} {d} down"), "several kinds of event"),
        ("traceid,rpcid,um,dm,rt\n" + rows("t,0.{i},{s},{d},5\nt,0.{i},{s},{d},-4"), "twice"),
        ("src,dst,nat_src,nat_dst\n" + rows("10.9.9.9,{d},{s},{d}"), "real ends may be.*nat_src"),
        ("src_rank,dst_rank\n3,1\n3,2\n0,3\n", "one rank's file"),
        (rows("{s}:{p},{d}:80"), "have a port"),
    ],
)
def test_a_doubt_is_named(read, text, doubt):
    assert re.search(doubt, " ".join(read(text).notes))


@pytest.mark.parametrize(
    "text",
    [
        "sa,da,sp,dp,ra\n" + rows("{s},{d},{i},80,r1\n{s},{d},{i},80,r1\n{d},{s},80,{i},r2"),
        "srcaddr,dstaddr,pkt-srcaddr,pkt-dstaddr\n" + rows("{s},{d},{s},{d}"),
        "# POINT TO POINT\nE 0 1 8 bytes 1 msgs sent\n# POINT TO POINT\n",
    ],
)
def test_no_doubt_is_raised_without_cause(read, text):
    assert not re.search("twice|real ends|join them", " ".join(read(text).notes))


@pytest.mark.parametrize("piped", [False, True])
def test_skipping_is_offered_only_if_most_rows_are_left(read, monkeypatch, piped):
    def refusal_of(text):
        monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=io.BytesIO(text.encode())))
        with pytest.raises(InputError, match="line 3") as refusal:
            read_trace("-") if piped else read(text)
        return refusal

    good, bad = "1,2\n", "3,\n"
    assert remedies_in(refusal_of("src,dst\n" + (good + bad + good * 20) * 5000)) == [
        {"skip_bad_rows": True}
    ]
    assert not remedies_in(refusal_of("src,dst\n" + (good + bad * 3) * 20_000))
    assert not remedies_in(refusal_of("*Vertices 2\n*Arcs\n" + "1 7\n" * 9 + "1 2\n"))


def test_the_columns_that_are_offered_hold_nodes(read):
    text = "match,home_team,goals,away_team,season,referee\n" + rows("{i},t{s},{p},t{d},1,x", PAIRS)
    with pytest.raises(InputError, match="line 2 goes from 't3' to 't9'") as refusal:
        read(text)
    (remedy,) = remedies_in(refusal)
    assert list(read(text, **remedy)) == [(f"t{s}", f"t{d}") for s, d in PAIRS]


def test_only_lists_of_neighbours_are_offered_their_conversion(read):
    with pytest.raises(InputError, match="from 1 to 4 cells") as refusal:
        read("start\nload big file\nload small file now\nstop it\n")
    assert "awk" not in str(refusal.value)


@pytest.mark.parametrize("template", ["{line},7", "{line},note", "{i},{line}", "{turned}"])
def test_the_summary_of_nfdump_is_no_flow_with_a_column_added(read, template):
    flows = rows("2024-05-01 10:00:00,2024-05-01 10:00:01,1.0,{s},{d},{p},{q},TCP")
    summary = "Summary\nflows,bytes,packets,avg_bps,avg_pps,avg_bpp\n1,2,3,4,5,6\n"
    lines = ("ts,te,td,sa,da,sp,dp,pr\n" + flows + summary).splitlines()
    text = "".join(
        template.format(i=i, line=line, turned=",".join(line.split(",")[::-1])) + "\n"
        for i, line in enumerate(lines)
    )
    assert list(read(text)) == CYCLE


@pytest.mark.parametrize("cell", ["0.2\N{FULLWIDTH DIGIT FIVE}", "O.25", "0.25x"])
def test_a_mistyped_probability_is_named(read, cell):
    with pytest.raises(InputError, match="line 2"):
        read(f"0,1,0.25\n1,2,{cell}\n2,3,0.3\n3,0,0.2\n")


@pytest.mark.parametrize(
    ("heading", "cell", "asked", "offered", "withheld"),
    [
        ("x", "-1", "sizes", "payload_bytes", "size_column"),
        ("size,len", "big,long", "sizes", "'big'", "size_column"),
        ("x", "9e30", "times", "rate", "time_column"),
        ("time", "5000000000000", "times", "ns, us or ms", "or s"),
        ("time", "9e30", "times", "from the first request", "time_unit"),
    ],
)
def test_flags_for_times_and_sizes_are_tried_too(read, heading, cell, asked, offered, withheld):
    with pytest.raises(InputError, match=offered) as refusal:
        read(f"src,dst,{heading}\n" + rows("{s},{d}," + cell), **{asked: True})
    assert withheld not in str(refusal.value)
