"""A file as people save it gives the same requests as a clean one."""

import bz2
import gzip
import io
import json
import lzma
import unicodedata
import zipfile
from random import Random

import pytest

from gread.errors import InputError
from gread.traces import as_trace

REQUESTS = [("Zoë", "New York"), ("007", "7"), ("10.0.0.1", "Zoë"), ("7", "7")]
CLEAN = "src,dst\n" + "".join(f"{source},{destination}\n" for source, destination in REQUESTS)
_random = Random(1)
PAIRS = [tuple(map(str, _random.sample(range(12), 2))) for _ in range(60)]


def rows(template, requests=REQUESTS):
    return "".join(
        template.format(s=s, d=d, i=i, t=1000 + 20 * (i // 2), w=i * 7 % 5 + 1) + "\n"
        for i, (s, d) in enumerate(requests)
    )


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def said(trace):
    return "\n".join(trace.notes)


SAVED = {
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces and quotes": "src dst\n" + rows('"{s}"   "{d}"'),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "one stray byte": CLEAN.encode().replace("ë".encode(), b"\xeb", 1),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "gzip": gzip.compress(CLEAN.encode()),
    "bz2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip from a Mac": zipped({"a/": "", "a/t.csv": CLEAN, "__MACOSX/a/._t.csv": "x"}),
    "comments and blanks": "# it's 5\" wide\n\nsrc,dst\n" + rows("{s},{d}\n  \n# a, b\n,"),
    "title": "Traffic from Monday to Friday\nExported,2024-05-01\n\n" + CLEAN,
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "padded": " SRC , Dst \n" + rows(' {s} , "{d}" '),
    "all quoted": '"src","note","dst"\n' + rows('"{s}","a, ""b""\nc","{d}"'),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "columns reversed": "bytes,dst,src\n" + rows("{w},{d},{s}"),
    "units": "time,src,dst\n(s),-,-\n" + rows("{t},{s},{d}"),
    "dashes for units": CLEAN.replace("dst\n", "dst\n-,-\n"),
    "markdown": "| src | dst |\n|---|---|\n" + rows("| {s} | {d} |"),
    "error in another column": "time,src,dst\n" + rows("#DIV/0!,{s},{d}"),
    "commented header": "# Nodes: 5 Edges: 4\n# ToNodeId\tFromNodeId\n" + rows("{d}\t{s}"),
    "row names of R": '"src" "dst"\n'
    + "".join(f'"{i}" "{s}" "{d}"\n' for i, (s, d) in enumerate(REQUESTS, 1)),
    "printed by pandas": "src dst\n" + rows('{i} "{s}" "{d}"'),
    "blank line after each row": CLEAN.replace("\n", "\r\r\n"),
    "tuples": rows("({s}, {d}),"),
    "two files joined": CLEAN.replace("7\n10.", "7\n\ufeffsrc,dst\n10."),
    "json lines": rows('{{"t": {t}, "To": "{d}", "From": "{s}"}}'),
    "nested json": rows('{{"source": {{"ip": "{s}"}}, "destination": {{"ip": "{d}"}}}}'),
    "json lists": rows('["{s}", "{d}"]'),
    "json document": json.dumps([{"src": s, "dst": d} for s, d in REQUESTS], indent=1),
    "json document on a line": json.dumps(REQUESTS),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_trace(read, way):
    trace = read(SAVED[way])
    assert list(trace) == REQUESTS
    assert trace.nodes == ["007", "7", "10.0.0.1", "New York", "Zoë"]


@pytest.mark.parametrize(
    "header",
    [
        "source,destination", "Source,Target", "FROM,TO", "srcip,dstip", "src_ip,dst_ip",
        "Src IP Addr,Dst IP Addr", "ip.src,ip.dst", "sender,receiver", "src_rank,dest_rank",
        "id.orig_h,id.resp_h", "client,server", "u,v", "sourceNode,targetNode",
    ],
)  # fmt: skip
def test_headers_are_known_in_any_spelling(read, header):
    source, destination = header.split(",")
    trace = read(f"{destination},size,{source}\n" + rows("{d},{w},{s}"))
    assert list(trace) == REQUESTS
    assert not trace.notes


def test_addresses_are_preferred_to_ports_and_the_choice_is_said(read):
    trace = read("src_port,dst_port,src_ip,dst_ip\n" + rows("80,{t},{s},{d}"))
    assert list(trace) == REQUESTS
    assert "column 3 (src_ip)" in said(trace)


@pytest.mark.parametrize(
    "template",
    [
        "{s} {d}", "{i},{s},{d}", "{t}\t{s}\t{d}", "{s} {d} {t}", "{s},{d},{w}", "{s} {d} 1",
        "{i}.5;{s};{d}", "{s} {d} {i},5", "{t} {s} {d} {w}", "{i} {t} {s} {d}", "{s},{d},tcp",
        "2024-05-01 10:00:{i:02},{s},{d}", "2024-05-01 10:00:{i:02} {s} {d}", "[{t}, {s}, {d}]",
        "{s} {d} {w}.0",
    ],
)  # fmt: skip
def test_without_a_header_the_data_shows_the_nodes_and_the_choice_is_said(read, template):
    trace = read(rows(template, PAIRS))
    assert list(trace) == PAIRS
    assert "no header; the source is column" in said(trace)


@pytest.mark.parametrize("start", [0, 1_700_000_000])
def test_a_time_with_ties_is_not_taken_for_sorted_sources(read, start):
    text = "".join(f"{start + i // 25} {s} {d}\n" for i, (s, d) in enumerate(PAIRS * 5))
    assert list(read(text)) == PAIRS * 5


def test_a_header_outweighs_separators_inside_names(read):
    assert list(read("src,dst\na;b,c\nd;e,f\n")) == [("a;b", "c"), ("d;e", "f")]


@pytest.mark.parametrize(
    "text",
    [
        "1 2 # the first\n2 3\n3 4\n",
        "1\t\t2\n2\t3\n3\t\t4\n",
        "1 -> 2\n2 -> 3\n3 -> 4\n",
        "%%MatrixMarket matrix coordinate real general\n4 4 3\n1 2 1.5\n2 3 2.5\n3 4 1.5\n",
    ],
)
def test_edge_lists_are_read_as_they_are_typed(read, text):
    assert list(read(text)) == [("1", "2"), ("2", "3"), ("3", "4")]


def test_roles_beside_the_nodes_are_not_taken_for_them(read):
    text = "".join(
        f"{20 * i}\t{s}\t{d}\t{'ABC'[int(s) % 3]}\t{'ABC'[int(d) % 3]}\n"
        for i, (s, d) in enumerate(PAIRS)
    )
    assert list(read(text)) == PAIRS


@pytest.mark.parametrize(
    "text",
    [
        "".join(
            f"{s},{d},{other}\n" for (s, d), (other, _) in zip(PAIRS, PAIRS[::-1], strict=True)
        ),
        "1,2,3\n4,5,6\n7,8,9\n",
        rows("12,{s},{w}", PAIRS).replace(",5\n", ",11\n"),
        "a b c\nb c a\nc a b\n",
        "src,dst,from,to\n1,2,3,4\n",
    ],
)
def test_real_doubt_is_refused_with_the_first_rows(read, text):
    with pytest.raises(InputError, match="`columns") as refusal:
        read(text)
    assert text.split("\n")[1] in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    ["time,src,bytes\n" + rows("{i}.5,{s},{w}00", PAIRS), rows("10{i:02},{s},0.5", PAIRS)],
)
def test_no_columns_are_suggested_where_one_end_is_lost(read, text):
    with pytest.raises(InputError, match="export a table") as refusal:
        read(text)
    assert "`columns" not in str(refusal.value)


@pytest.mark.parametrize("columns", ["C,a", "3,1", (3, 1), ["c", "1"]])
def test_columns_are_chosen_by_name_or_number(read, columns):
    assert list(read("a,b,c\n1,2,3\n4,5,6\n", columns=columns)) == [("3", "1"), ("6", "4")]


@pytest.mark.parametrize("columns", ["0,1", "1,4", "a,z", "1,1", "1", ""])
def test_impossible_columns_are_refused(read, columns):
    with pytest.raises(InputError, match="`columns"):
        read("a,b,c\n1,2,3\n", columns=columns)


@pytest.mark.parametrize("first", ["12 60", "60 12", "60", "12 12 60", "16 10000", "foo bar"])
def test_counts_and_unknown_headers_are_no_request(read, first):
    trace = read(f"{first}\n" + rows("{s} {d}", PAIRS))
    assert list(trace) == PAIRS
    assert f"{first!r}" in said(trace)


def test_counts_may_have_another_separator_than_the_table(read):
    assert list(read("12 60\n" + rows("{s},{d}", PAIRS))) == PAIRS


def test_counts_are_known_in_a_file_longer_than_the_sample(read):
    requests = [(f"{s}00000", f"{d}00000") for s, d in PAIRS * 200]
    assert list(read("12 12000\n" + rows("{s} {d}", requests))) == requests
    assert list(read("12 12000\n" + rows("{s} {d}", PAIRS * 200), limit=3)) == PAIRS[:3]


@pytest.mark.parametrize(
    "text",
    ["1 2\n2 3\n3 1\n", "3 4\n", "client server\nserver client\n", "node1 node2\nnode3 node4\n",
     "a b\nc d\n", "gateway 10.0.0.1\n10.0.0.2 10.0.0.3\n", "src1 dst1\nsrc2 dst2\n"],
)  # fmt: skip
def test_a_first_request_is_not_taken_for_a_header(read, text):
    assert list(read(text)) == [tuple(line.split()) for line in text.splitlines()]


def test_the_user_has_the_last_word_on_the_first_row(read):
    assert list(read("a b\nc d\n", header=True)) == [("c", "d")]
    assert read("12 60\n" + rows("{s} {d}", PAIRS), header=False).requests == 61


def test_a_code_page_is_never_assumed_silently(read):
    content = "src,dst\nМосква,Киев\n".encode("cp1251")
    assert "`encoding`" in said(read(content))
    assert list(read(content, encoding="cp1251")) == [("Москва", "Киев")]


@pytest.mark.parametrize("spelling", ["{:.1f}", "{:.18e}", "{:.3E}", '"{:,}"'])
def test_formatted_whole_numbers_are_those_numbers(read, spelling):
    trace = read("src,dst\n" + ",".join(map(spelling.format, (1100, 2))) + "\n")
    assert list(trace) == [("1100", "2")]


def test_declared_nodes_are_known_after_a_spreadsheet_has_formatted_them(read):
    assert list(read("# gread nodes: 3 7\nsource,destination\n3.0,7E+00\n")) == [("3", "7")]


def test_points_that_may_separate_thousands_are_pointed_out(read):
    assert "thousands" in said(read("src;dst\n999;1.001\n1.002;1.003\n"))


def test_names_that_only_equal_as_numbers_stay_apart(read):
    trace = read("src,dst\n7,7.0\n07,7e0\n")
    assert len(trace.nodes) == 4
    assert "different nodes" in said(trace)


def test_rows_that_may_be_comments_or_requests_are_never_dropped_silently(read):
    assert list(read("src,dst\n#a,#b\n# a remark\nc,#a\n")) == [("#a", "#b"), ("c", "#a")]
    commented_out = read("src,dst\n1,2\n#2,3\n")
    assert list(commented_out) == [("1", "2")]
    assert "line 3" in said(commented_out)


def test_coflows_are_every_mapper_to_every_reducer(read):
    text = "9 2\n1 0 1 2 1 5:1.0\n2 10 2 1 3 2 4:48.0 0:2.0\n"
    assert list(read(text)) == [("2", "5"), ("1", "4"), ("1", "0"), ("3", "4"), ("3", "0")]
    assert read(text, limit=2).nodes == ["1", "2", "4", "5"]
    with pytest.raises(InputError, match="line 4"):
        read(text + "3 11 2 1 1 4:1.0\n")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1 2 0.75\n2 3 0.25\n3 4 0\n", {}),
        ("1 2 0.5\n2 3 0.25\n1 2 0.25\n3 4 0\n", {}),
        ("src;dst;Probability\n1;2;0,75\n2;3;0,25\n3;4;0\n", {}),
        ("src,dst,weight\n1,2,30\n2,3,10\n3,4,0\n", {"requests": 10_000}),
        ("1,2,x,30\n2,3,x,10\n3,4,x,0\n", {"columns": "1,2,4"}),
    ],
)
def test_a_matrix_is_sampled_by_its_weights(read, text, options):
    trace = read(text, **options)
    requests = list(trace)
    assert (len(requests), trace.nodes) == (10_000, ["1", "2", "3", "4"])
    assert set(requests) == {("1", "2"), ("2", "3")}
    assert requests.count(("1", "2")) == pytest.approx(7500, abs=200)
    assert requests == list(read(text, **options)) != list(read(text, seed=1, **options))
    assert list(trace.with_seed(1)) == list(read(text, seed=1, **options))


def test_times_in_the_last_column_are_no_matrix(read):
    assert list(read("1 2 0.1\n2 3 0.2\n1 2 0.7\n")) == [("1", "2"), ("2", "3"), ("1", "2")]
    with pytest.raises(InputError, match="`limit`"):
        read(CLEAN, requests=5)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("bad", ["x", "x,", "x,y,z", '"x,y', "#N/A,x", "x," + "y" * 1025], ids=len)
def test_a_bad_row_deep_in_a_file_is_reported_or_skipped(read, bad, line_end):
    good = rows("{s},{d}", PAIRS * 250)
    text = f"src,dst\n{good}{bad}\n1,2\n".replace("\n", line_end)
    with pytest.raises(InputError, match=r"line 15002: .*`skip_bad_rows=True`"):
        read(text)
    trace = read(text, skip_bad_rows=True)
    assert (trace.skipped_rows, trace.requests) == (1, 15_001)
    assert "x" not in trace.nodes
    assert list(read(text, limit=15_000)) == PAIRS * 250


def test_skipping_every_row_leaves_no_trace(read):
    with pytest.raises(InputError, match="no requests but bad ones, first at line 3"):
        read("# gread nodes: a b\nsource,destination\na,c\n", skip_bad_rows=True)


def test_json_deep_in_a_file_is_read_as_at_its_start(read):
    good = rows('{{"Src": {s}, "dst": "{d}"}}', PAIRS * 100)
    assert list(read(good + '{"DST": 1.0, "src": "99"}\n')) == [*PAIRS * 100, ("99", "1")]
    for bad in ('{"Src": true, "dst": 1}', '{"Src": 1, "dst": 2}, {"Src": 1, "dst": 2}', "[1, 2]"):
        with pytest.raises(InputError, match="line 6001"):
            read(f"{good}{bad}\n")


def test_a_long_and_a_short_row_do_not_cancel_out(read):
    with pytest.raises(InputError, match="line 15002"):
        read("src,dst\n" + rows("{s},{d}", PAIRS * 250) + "1,2,3\n4\n")


def test_quoted_line_ends_survive_the_cuts_between_blocks(read):
    requests = [(f"{s}\n{s}", d) for s, d in PAIRS * 200]
    assert list(read("src,dst\n" + rows('"{s}",{d}', requests))) == requests


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no requests"),
        (b"src,dst\n", "no requests"),
        (b"a\nb\n", "one column"),
        (gzip.compress(CLEAN.encode())[:-9], "cut short"),
        (zipped({"a": CLEAN, "b": CLEAN}), "2 files"),
        (zipped({"content.xml": ""}), "save it as xlsx or CSV"),
        (Random(0).randbytes(5000), "not text"),
        (b'{"src": 1, "dst": 2}\n{"src": 1, "dst": null}\n', "line 2"),
        (b'{"src": 1, "dst": 2}\n{"src": 1, "dst"\n', "line 2"),
        (b"# gread nodes: a b\nsource,destination\na,c\n", "line 3: node 'c'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_trace_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_pairs_become_a_trace_that_can_be_read_twice_at_once():
    trace = as_trace((number, f" {number % 3}") for number in range(3000))
    assert all(one == other for one, other in zip(trace, trace, strict=True))
    assert list(trace)[-1] == ("2999", " 2")


@pytest.mark.parametrize("demand", [[], ["ab"], [(1, 2, 3)], [(1, None)], [("", "a")], 7])
def test_what_are_no_pairs_is_refused(demand):
    with pytest.raises(InputError):
        as_trace(demand)
