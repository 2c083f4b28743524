"""What is no request is skipped with a note, or refused with a remedy that works."""

import io
import json
import shutil
import tarfile

import pytest

from gread import limits
from gread.errors import InputError

NUMBERS = "src,dst\n1,2\n2,3\n3,4\n4,1\n"
READING = "1>2 2>3 3>4 4>1"
needs_jq = pytest.mark.skipif(not shutil.which("jq"), reason="needs jq")


@pytest.mark.parametrize("row", ["NA,1", "2,null", "-,-", "Total,10", "Sum:,10", "(4 rows)"])
def test_what_is_certainly_no_request_is_skipped_with_a_note(read, check, row):
    trace = read(f"{NUMBERS}{row}\n")
    check(trace, READING, "1 2 3 4")
    assert "(1, from line 6)" in trace.notes[0]


@pytest.mark.parametrize("row", ["Total,30000,40000", "9,NaN,2"])
def test_that_holds_deep_in_a_file(read, row):
    trace = read("time,src,dst\n" + "9,1,2\n" * 20_000 + f"{row}\n9,2,1\n")
    assert (trace.requests, trace.nodes) == (20_001, ["1", "2"])


def test_totals_with_no_label_are_known_by_their_sums(read):
    assert read(NUMBERS + "4,2\n14,12\n").nodes == ["1", "2", "3", "4"]


def test_a_column_that_a_gap_has_turned_to_floats_has_the_same_nodes(read, check):
    check(read("src,dst\n1.0,2\nnan,1\n2.0,1\n"), "1>2 2>1", "1 2")


def test_a_table_with_zeros_on_its_diagonal_is_known_by_its_header(read, check):
    check(read("src,dst,bytes\n0,1,5\n1,0,3\n1,2,0\n"), "0>1 1>0 1>2")


def test_a_matrix_of_separate_senders_and_receivers_is_read_once_it_is_named(read, check):
    text = ",x,y,z\nann,1,3,0\nbo,3,1,0\n"
    with pytest.raises(InputError, match="`format='matrix'`"):
        read(text)
    check(read(text, format="matrix"), "ann>x=1 ann>y=3 bo>x=3 bo>y=1", "ann bo x y z")


def test_missing_addresses_are_skipped_and_host_names_kept(read, check):
    check(read("src,dst\n" + "::1,::2\n" * 3 + "-,::1\ngw,::2\n"), "::1>::2 " * 3 + "gw>::2")


@pytest.mark.parametrize(
    ("text", "row", "clean"),
    [
        (NUMBERS, "oops,1", READING),
        ("src,dst\nh1,h2\nh2,h3\nh3,h1\n", "Elapsed:,3s", "h1>h2 h2>h3 h3>h1"),
        ("src,dst\n::1,::2\n::2,::3\n::3,::1\n", "All,All", "::1>::2 ::2>::3 ::3>::1"),
        (NUMBERS, "Exported,today", READING),
        ("src,dst\na,b\nb,c\n", "Total,2", "a>b b>c"),
        ("src,dst\na,b\nb,c\nc,a\n", "Exported,2024-05-01", "a>b b>c c>a"),
        ("src,dst\n::1,::2\n::2,::1\n::1,::1\n", "Flows,3", "::1>::2 ::2>::1 ::1>::1"),
    ],
)
def test_a_doubtful_row_is_refused_and_both_remedies_work(read, check, text, row, clean):
    with pytest.raises(InputError, match=r"`skip_bad_rows=True`.*`format='table'`"):
        read(f"{text}{row}\n")
    check(read(f"{text}{row}\n", skip_bad_rows=True), clean)
    check(read(f"{text}{row}\n", format="table"), f"{clean} {row.replace(',', '>')}")


@pytest.mark.parametrize(
    "text",
    [
        "NA,EU\nEU,null\nmean,NA\n",
        "1,101\n2,102\n1,103\n",
        "alice,web1\nbob,web2\n",
        "10.0.0.1,example.org\n10.0.0.2,example.com\n",
        "1,hub\n2,hub\nhub,3\n4,hub\n",
        "p,q\nq,r\n",
        "<a>,<b>\n<b>,<c>\n",
    ],
)
def test_ordinary_names_and_separate_lists_of_senders_and_receivers_are_read(read, text):
    assert list(read(text)) == [tuple(line.split(",")) for line in text.split()]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,ann\n2,bo\n3,cy\n", "numbers and the other words"),
        ("10.0.0.1,443\n10.0.0.2,80\n", "addresses and the other numbers"),
        ("100,0.15\n200,0.5\n900,1\n", "fractions"),
        ("".join(f"170000000{i},{i % 2}\n" for i in range(5)), "times"),
        ("node,bytes\n1,100\n2,300\n", "headed 'bytes'"),
    ],
)
def test_two_columns_that_are_not_both_nodes_are_refused_unless_headed_so(read, text, cause):
    with pytest.raises(InputError, match=f"{cause}.*head them src and dst"):
        read(text, skip_bad_rows=True)
    rows = text.removeprefix("node,bytes\n")
    assert read(f"src,dst\n{rows}").requests == rows.count("\n")


def test_lists_of_neighbours_are_refused_with_a_conversion(converted, check):
    check(converted("# g\r\na b c d\r\nb c\r\nc d a\r\nd\r\n"), "a>b a>c a>d b>c c>d c>a")


def test_a_tree_of_neighbours_is_not_said_to_have_one_column(converted, check):
    check(converted("0 1 2\n1 3 4\n2\n3\n4\n"), "0>1 0>2 1>3 1>4")


def test_choosing_columns_is_not_suggested_where_none_holds_nodes(read):
    with pytest.raises(InputError, match="holds measurements") as refusal:
        read("0.5 1.5 2.5 3.5 4.5\n1.5 0.5 2.5 4.5 3.5\n")
    assert "`columns" not in str(refusal.value)


def test_a_tar_archive_is_refused_with_a_conversion(converted, check):
    packed, member = io.BytesIO(), tarfile.TarInfo("trace.csv")
    member.size = len(NUMBERS)
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        archive.addfile(member, io.BytesIO(NUMBERS.encode()))
    check(converted(packed.getvalue()), READING)


@needs_jq
@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize("key", [None, "links"])
def test_long_json_is_refused_with_a_conversion(converted, monkeypatch, indent, key):
    monkeypatch.setattr(limits, "LINE_CHARACTERS", 40_000)
    records = [{"src": 1, "dst": 2}] * 4000
    assert converted(json.dumps({key: records} if key else records, indent=indent)).requests == 4000


@needs_jq
def test_links_are_not_taken_for_the_flows_beside_them(converted, check):
    document = {"links": [{"source": 1, "target": 2}], "flows": [{"src": 1, "dst": 3}]}
    check(converted(json.dumps(document)), "1>3")


def test_names_that_differ_only_in_case_or_padding_are_pointed_out(read):
    assert "'ann' and 'Ann' differ only in case" in read("src,dst\nann,Ann\n").notes[0]
    padded = read('{"src": "a", "dst": "b"}\n{"src": "a ", "dst": "b"}\n')
    assert "'a' and 'a ' differ only in padding" in padded.notes[0]
    assert not read("src,dst\na,b\na ,b\n").notes


def test_fewer_nodes_than_a_first_line_counts_are_pointed_out(read):
    trace = read("128 6\n" + "1 2\n2 3\n" * 3)
    assert trace.nodes == ["1", "2", "3"]
    assert "announces 128 nodes, but only the 3" in trace.notes[-1]


@pytest.mark.parametrize(
    "requests",
    [
        "1>server 2>server 3>server",
        "1>srv1 2>srv2 3>srv1",
        "hub>1 hub>2 hub>3",
        "1>2 2>3 3>4 4>1 3>gateway",
        "1>2 2>3 3>4 4>1 3>zeus zeus>4 1>3",
    ],
)
def test_numbered_nodes_may_talk_to_a_named_one(read, check, requests):
    check(read(requests.replace(" ", "\n").replace(">", ",")), requests)


def test_totals_with_one_end_are_skipped_and_a_node_called_null_is_pointed_out(read, check):
    trace = read("src,dst,bytes\na,b,1\nb,NULL,2\nSum,-,3\n")
    check(trace, "a>b b>NULL")
    assert "totals" in str(trace.notes)
    assert "'NULL' is a node" in str(trace.notes)


@pytest.mark.parametrize(
    "pairs",
    [
        [("web_eu", "db"), ("web_us", "db"), ("app_eu", "cache"), ("app_us", "cache")],
        [("web_eu", "1"), ("web_us", "2"), ("app_eu", "web_eu"), ("app_us", "web_us")],
        [("0 0 0 0 1", "0 0 0 1 1"), ("0 1 0 0 1", "1 0 0 1 1")],
    ],
)
def test_names_that_resemble_settings_or_records_are_nodes(read, pairs):
    assert list(read("".join(f"{one}\t{other}\n" for one, other in pairs))) == pairs


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 0\n2000 20\n50000 70\n900000 100\n", "distribution"),
        ("6 1 0\n13 1 0.2\n667 1 0.7\n20000 1 1\n", "distribution"),
        ("name: test\nmode: fast\n", "settings"),
        ("a = x\nb = y\nc = z\n", "settings"),
        ("ENABLE_QCN 1\nFLOW_FILE mix/flow.txt\nCC_MODE 3\nRATE_AI 50Mb/s\n", "settings"),
        ("2 eni-a 10.0.0.1 10.0.0.2 80 6,x\n2 eni-b 10.0.0.2 10.0.0.3 22 6,y\n", "whole records"),
        ("Dear reader, this file has moved.\nPlease, see the new site.\n", "sentences"),
        ("A title\nPSA 2 2 2 0\n(16I5)  (16I5)\n1 2 3\n", "Harwell-Boeing"),
        ("1\n100 5 3 1500 7\n", "cannot tell"),
        (
            '<!DOCTYPE graphml SYSTEM "graphml.dtd"><graphml><graph>'
            '<edge source="a&x;" target="b"/></graph></graphml>',
            "entities",
        ),
    ],
)
def test_what_lies_beside_traces_is_refused_for_its_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_the_sides_of_a_bipartite_graph_are_kept_apart(converted, check):
    check(converted("% bip unweighted\n1 1\n1 2\n"), "L1>R1 L1>R2")


_DAY = "2024-05-01 10:00:00"
_ONE_PAIR = ["0", "7", *["0"] * 142]


@pytest.mark.parametrize(
    ("text", "requests"),
    [
        ("Problem name: tiny\n4 4 3\n2 1\n3 2\n4 3\n", "2>1 3>2 4>3"),
        ("+---+---+\n|src|dst|\n+---+---+\n| 1 | 2 |\n| 2 | 3 |\n+---+---+\n", "1>2 2>3"),
        ('*Vertices 2\n0 "a"\n1 "b"\n*Arcs\n0 1\n', "a>b"),
        ("2\n0 4 1 100 2000 2\n1 4 2 100 2000 2\n2 4 0 100 2000 2\n", "0>4 1>4"),
        (f"{_DAY},{_DAY},1.2,::1,::2,5,6,UDP,0.0.0.0,0.0.0.0\n", "::1>::2"),
        (" ".join(f"{weight} 9 9 9 9" for weight in _ONE_PAIR), "0>1=1"),
        (",".join([_DAY, *_ONE_PAIR]), "0>1=1"),
    ],
    ids=["sizes", "borders", "pajek", "priorities", "nfdump", "abilene", "timed"],
)
def test_rarer_forms_of_known_formats_are_read(read, check, text, requests):
    check(read(text), requests)


def test_a_header_above_timed_matrices_has_a_remedy(read, check):
    text = "time," + ",".join(f"od{at}" for at in range(9)) + f"\n{_DAY},0.0,1.5{',0.0' * 7}" * 3
    with pytest.raises(InputError, match="`format='matrix-rows'`"):
        read(text)
    check(read(text, format="matrix-rows"), "0>1=1")


def test_named_weights_in_a_wide_table_are_pointed_out(read, check):
    text = "DEMANDS 2\nlabel src dest bw\nd0 0 1 30\nd1 1 2 10\n"
    assert "`columns='2,3,4'`" in str(read(text).notes)
    check(read(text, columns="2,3,4"), "0>1=3 1>2=1")


def test_as_many_flattened_matrices_as_they_have_cells_are_no_square(read, check):
    check(read("0 1.5 1.5 1.5 0 1.5 1.5 1.5 0\n" * 9), "0>1=1 0>2=1 1>0=1 1>2=1 2>0=1 2>1=1")
