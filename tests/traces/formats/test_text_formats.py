"""The ways in which real files of each format differ from the plainest one."""

import json
from random import Random

import pytest

from gread import limits
from gread.errors import InputError

PRV = "#Paraver (01/01/20 at 10:00):900_ns:1(4):"
NFDUMP = "ts,te,td,sa,da,sp,dp,pr\n2024-05-01 10:00:00,2024-05-01 10:00:01,1.0,::1,::2,1,2,TCP\n"
SUMMARY = "Summary\nflows,bytes,packets,avg_bps,avg_pps,avg_bpp\n1,2,3,4,5,6\n"
FLOW = "2 111122223333 eni-0a 10.0.0.1 10.0.0.2 4001 443 6 3 900 170000 170060 ACCEPT OK\n"
NO_FLOW = "2 111122223333 eni-0b - - - - - - - 170000 170060 - NODATA\n"

SEQUENCES = {
    "htsim with triggers": (
        "# ring\nNodes 4\nConnections 2\nTriggers 1\n0->1 id 1 start 0 size 9 send_done_trigger 1\n"
        "1->3 id 2 trigger 1 size 9\ntrigger id 1 oneshot\n",
        "0>1 1>3", "0 1 2 3",
    ),
    "htsim with no counts": ("5->1 start 0 size 9\n", "5>1", "1 5"),
    "ns-3 with spare flows": ("1 \n2 1 3 100 20 2\n3 1 3 100 20 2\n\nsrc dst\n", "2>1", "1 2"),
    "ns-3 of five columns": ("2\n2 1 3 2000 2.1\n3 0 3 9000 2.2\n", "2>1 3>0", "0 1 2 3"),
    "ns-3 with priorities": ("2\n20 31 1 100 70 2\n31 20 5 100 900 2\n", "20>31 31>20", "20 31"),
    "Paraver with a silent task": (
        PRV + "1:3(1:1,1:1,1:1)\n3:4:1:3:1:1:1:2:1:1:1:2:2:8:0\n", "3>1", "1 2 3",
    ),
    "Paraver with two applications": (
        PRV + "2:2(1:1,1:1):1(1:1),0\n3:1:1:1:1:1:1:3:2:1:1:2:2:8:0\n", "1.1>2.1", "1.1 1.2 2.1",
    ),
    "two outputs of nfdump": ((NFDUMP + SUMMARY) * 2, "::1>::2 ::1>::2", "::1 ::2"),
    "nfdump 1.7.5": (
        "firstSeen,duration,proto,srcAddr,srcPort,dstAddr,dstPort,packets,bytes,flows\n"
        "2024-05-01 10:00:00.1,0.1,6,10.0.0.2,80,10.0.0.1,81,1,40,1\n" + SUMMARY,
        "10.0.0.2>10.0.0.1", "10.0.0.1 10.0.0.2",
    ),
    "a flow log with no header": (NO_FLOW * 3 + FLOW, "10.0.0.1>10.0.0.2", "10.0.0.1 10.0.0.2"),
    "a flow log from CloudWatch": (
        "".join(f"2024-05-01T10:00:00.000Z {line}" for line in (FLOW, NO_FLOW)),
        "10.0.0.1>10.0.0.2", "10.0.0.1 10.0.0.2",
    ),
    "Matrix Market with whole values": (
        "%MatrixMarket matrix coordinate integer general\n% 1 2\n4 4 2\n1 2 2\n2 3 3\n",
        "1>2 2>3", "1 2 3 4",
    ),
    "node-link by place": (
        json.dumps({"nodes": [{"name": n} for n in "abc"], "links": [{"source": 2, "target": 0}]}),
        "2>0", "0 1 2",
    ),
    "GraphML with edges first": (
        '<!-- x --><g:graphml xmlns:g="u"><g:graph><g:edge source="b" target="a&amp;"/>'
        '<g:node id="c"><g:data><node id="no"/></g:data></g:node></g:graph></g:graphml>',
        "b>a&", "a& b c",
    ),
    "GEXF": (
        '<gexf><graph><nodes><node id="3"/></nodes><edges><edge source="2" target="1"/></edges>'
        "</graph></gexf>",
        "2>1", "1 2 3",
    ),
    "GML with labels": (
        'Creator "x"\ngraph [\nnode [ id 0 label "Zo&#235;" graphics [ id 9 ] ]\n'
        'node [ id 1 note "a ]\n edge [ #" label "b" ]\nedge [ target 0 source 1 ] ]\n',
        "b>Zoë", "Zoë b",
    ),
    "GML whose labels repeat": (
        'graph [ node [ id 0 label "a" ] node [ id 1 label "a" ] edge [ source 1 target 0 ] ]',
        "1>0", "0 1",
    ),
    "Pajek with labels and lists": (
        '*Network n\n*vertices 3\n1 "a b" 0.1 0.2\n2 c\n3 d\n*Arcs :1 "x"\n2 1 0.5\n'
        "*Edgeslist\n1 2 3\n*Partition p\n*Vertices 3\n1\n1\n2\n",
        "c>a b a b>c a b>d", "a b c d",
    ),
    "Pajek with a matrix": ("*Vertices 2\n*Matrix\n0 0\n1 0\n", "2>1", "1 2"),
    "Pajek with wrapped rows": ("*Vertices 3\n*Matrix\n0 1\n0 0 0\n1 0 0 0\n", "1>2 2>3", "1 2 3"),
    "Pajek with relations, and ends by label": (
        '*Vertices 2\n1 "a b"\n2 c\n*Arcs :1 "x"\n"a b" c 1\n*Arcs\n1: 2 1 1 [3-5]\n',
        "a b>c c>a b", "a b c",
    ),
    "METIS with weights": ("% g\n3 2 011\n5 2 9\n6 1 9 3 8\n7 2 8\n", "1>2 2>3", "1 2 3"),
    "METIS with a silent node": ("4 2\n3\n\n1 4\n3\n", "1>3 3>4", "1 2 3 4"),
    "METIS of a cycle": ("4 4\n2 4\n1 3\n2 4\n1 3\n", "1>2 1>4 2>3 3>4", "1 2 3 4"),
    "DIMACS for colouring": ("c x\np edge 3 1\ne 3 1\n", "3>1", "1 2 3"),
}  # fmt: skip

MATRICES = {
    "labels all round": (",a,b,c\nb,1,0,0\na,0,3,\nc,-,0,0\n", "b>a=1 a>b=3", "a b c"),
    "labels from R": ('"a" "b"\n"a" 0 3\n"b" 1 0\n', "b>a=1 a>b=3", "a b"),
    "labels above": ("a;b;c\n0;1,5;0\n0,5;0;0\n0;0;0\n", "b>a=1 a>b=3", "a b c"),
    "labels beside": ("a 0 3 0\nb 1 0 0\nc 0 0 0\n", "b>a=1 a>b=3", "a b c"),
    "numbers above": ("0,1,2\n0,3,0\n1,0,0\n0,0,0\n", "1>0=1 0>1=3", "0 1 2"),
    "a frame's numbers": (",0,1,2\n0,0,3,0\n1,1,0,0\n2,0,0,4\n", "1>0=1 0>1=3 2>2=4", "0 1 2"),
    "from and to in the corner": ("from\\to,a,b\na,0,3\nb,1,0\n", "b>a=1 a>b=3", "a b"),
    "margins": ("src,a,b,All\na,0,3,3\nb,1,0,1\nAll,1,3,4\n", "b>a=1 a>b=3", "a b"),
    "a node that only receives": ("src,a,b,c\na,0,3,0\nb,0,0,1\n", "b>c=1 a>b=3", "a b c"),
    "a title and a count": ("Monday\n3\n0 3 0\n1 0 0\n0 0 0\n", "1>0=1 0>1=3", "0 1 2"),
    "an empty diagonal": (",3,0\n1,,0\n0,0,\n", "1>0=1 0>1=3", "0 1 2"),
    "JSON": ("[[0, 3, 0], [1, 0, 0], [0, 0, 0]]", "1>0=1 0>1=3", "0 1 2"),
    "dense Matrix Market": (
        "%%MatrixMarket matrix array real general\n2 2\n0\n1\n3\n0\n", "2>1=1 1>2=3", "1 2",
    ),
    "half a Matrix Market array, from Fortran": (
        "%%MatrixMarket MATRIX Array Real Symmetric\n2 2\n0 3.0D+00\n2\n", "2>1=3 1>2=3 2>2=2",
        "1 2",
    ),
    "SNDlib in XML": (
        '<?xml version="1.0"?>\n<network xmlns="http://sndlib.zib.de/network"><networkStructure>'
        '<nodes><node id="z"/></nodes><links><link><source>a</source><target>z</target></link>'
        '</links></networkStructure><demands><demand id="d"><source>a</source><target>b</target>'
        "<demandValue> 2.5 </demandValue></demand></demands></network>",
        "a>b=1", "a b z",
    ),
    "SNDlib in node-link JSON": (
        json.dumps({
            "graph": {"demands": {"0": {"1": 3.0}, "1": {"0": 1.0}}},
            "nodes": [{"id": number} for number in range(3)],
            "edges": [{"source": 0, "target": 2}],
        }),
        "1>0=1 0>1=3", "0 1 2",
    ),
}  # fmt: skip


@pytest.mark.parametrize("way", [*SEQUENCES, *MATRICES])
def test_each_variation_is_read_right(read, check, way):
    text, requests, nodes = (SEQUENCES | MATRICES)[way]
    check(read(text), requests, nodes)


def test_a_matrix_that_is_longer_than_the_sample_is_read(read, check, monkeypatch):
    monkeypatch.setattr(limits, "LINE_CHARACTERS", 10_000)
    rows = ["0," * 199 + "0\n"] * 199 + ["7," + "0," * 198 + "0\n"]
    trace = read("".join(rows))
    check(trace, "199>0=1")
    assert len(trace.nodes) == 200


def test_a_small_square_that_may_be_a_table_is_read_once_it_is_named(read):
    random = Random(2)
    text = "".join(" ".join(str(random.randint(1, 9)) for _ in range(5)) + "\n" for _ in range(5))
    with pytest.raises(InputError, match="`format='matrix'`"):
        read(text)
    assert read(text, format="matrix").nodes == list("01234")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Nodes 2\nConnections 1\n0->2 start 0\n", "line 3: node '2' is not among"),
        ("Nodes 2000000\nConnections 1\n0->1\n", "the limit is 1,000,000"),
        ("*Vertices 99999999999\n*Edges\n1 2\n", "the limit is 1,000,000"),
        (f"*Vertices 1\n*Edges\n1 {'1' * 2000}\n", "the limit is 1,024"),
        (PRV + "1:1(1:1)\n1:1:1:1:1:0:9:1\n", "Paraver trace with no messages"),
        (PRV + "1:2(1:1,1:1)\n3:1:1:1:1:0\n", "line 2: it is not a message"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 3\n", "2 rows and 3 col"),
        ("%%MatrixMarket matrix array real skew-symmetric\n2 2\n3\n", "negative numbers"),
        ("*Vertices 2\n*Matrix\n0 1\n0\n", "fewer cells than its vertices"),
        ("# POINT TO POINT\n# OSC\nC\t0\t1\t8 bytes\t1 msgs sent\n", "no messages between two"),
        ('{"links": [{"source": 1, "target": 2}], "demands": []}', "SNDlib file with no demands"),
        ("?SNDlib native\nDEMANDS (\n d ( a b ) 1 2 UNLIMITED\n", "ends inside its DEMANDS"),
        ("graph [ edge [ source 1 target 2 ]\n", "brackets do not match"),
        ('<graphml><graph><edge source="a" target="b"/>', "not valid XML"),
        (
            '<!DOCTYPE graphml [<!ENTITY a "b">]><graphml><graph><edge source="&a;" target="c"/>'
            "</graph></graphml>",
            "entities, which are never expanded",
        ),
        ("digraph G {\n1 -> 2\n2 -> 3\n}\n", "Graphviz"),
        ("3 1 2\n0\n0 1 100Gbps 0.001ms 0\n0 2 100Gbps 0.001ms 0\n", "ns-3 topology"),
        ("<!DOCTYPE html>\n<html><body>a b</body></html>\n", "web page"),
        ('<?xml version="1.0"?>\n<a b="c">\n</a>\n', "XML with the root <a>"),
        (",a,b,c\na,0,1,2\nb,1,0,-2\nc,1,1,0\n", "line 3: it is not a node's row"),
    ],
    ids=lambda value: value[:30],
)
def test_a_file_that_announces_its_format_is_refused_as_that(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_matrix_of_any_format_keeps_to_the_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "MATRIX_ROWS", 1)
    for text, _, _ in (MATRICES["JSON"], MATRICES["SNDlib in node-link JSON"]):
        with pytest.raises(InputError, match="limit of 1 pairs"):
            read(text)


def test_a_count_that_is_not_met_is_pointed_out(read):
    assert "announces 3 connections but has 1" in read("Nodes 2\nConnections 3\n0->1\n").notes[-1]
