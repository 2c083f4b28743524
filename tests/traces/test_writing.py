"""What we write reads back exactly, and is never a formula."""

import csv
import re
from dataclasses import replace

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from gread.traces import as_trace, read_trace, workload, write_trace
from gread.traces.spreadsheet import cell

AWKWARD = [
    "=1+1", "'=1+1", "'a", "-1", "@x", "#a", "#N/A", "%41", " a", "a ", "a,=b", "a;=b", "a\t=b",
    'a"b', "a\r\nb", "a\rb", "\n", "\0", "e\u0301", "é", "source", "destination", "1.0", "1",
]  # fmt: skip
names = st.one_of(st.sampled_from(AWKWARD), st.text(min_size=1, max_size=5))


@given(st.lists(st.tuples(names, names), min_size=1, max_size=8))
@example(list(zip(AWKWARD, reversed(AWKWARD), strict=True)))
@example([("source", "destination")])
def test_any_names_and_order_round_trip(tmp_path_factory, requests):
    path = tmp_path_factory.getbasetemp() / "round-trip.csv"
    trace = as_trace(requests)
    order = ["a silent node", *reversed(trace.nodes)]
    write_trace(path, replace(trace, nodes=order))
    again = read_trace(path)
    assert (again.nodes, list(again), again.notes) == (order, list(trace), ())


def test_no_cell_starts_a_formula(tmp_path):
    write_trace(tmp_path / "trace.csv", [(name, name) for name in AWKWARD])
    with (tmp_path / "trace.csv").open(newline="", encoding="utf-8") as file:
        declaration, *rows = csv.reader(file)
    assert len(declaration) == 1
    assert not re.search(r"[=;\t]", declaration[0])
    assert not any(text.startswith(tuple("=+-@\t\r")) for row in rows for text in row)


def test_the_requests_of_a_result_read_back(tmp_path):
    with (tmp_path / "requests.csv").open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file)
        rows.writerow(["seq", "source", "destination", "hops", "swaps"])
        rows.writerows([seq, cell(name), "b", 1, 0] for seq, name in enumerate(AWKWARD))
    assert list(read_trace(tmp_path / "requests.csv")) == [(name, "b") for name in AWKWARD]


@pytest.mark.parametrize(("suffix", "layer"), [(".gz", "gzip"), (".bz2", "bz2"), (".xz", "xz")])
def test_the_suffix_chooses_the_compression(tmp_path, suffix, layer):
    write_trace(tmp_path / f"trace.csv{suffix}", [(1, 2)])
    trace = read_trace(tmp_path / f"trace.csv{suffix}")
    assert list(trace) == [("1", "2")]
    assert trace.form.startswith(layer)


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    def interrupted():
        yield [("0", "1")]
        raise KeyboardInterrupt

    path = tmp_path / "trace.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_trace(path, replace(workload("line"), batches=interrupted))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_further_columns_of_a_result_change_nothing(read):
    header = "seq,source,destination,hops,swaps,static_hops,latency_seconds"
    more = "source_slot,destination_slot,moves,arrival"
    trace = read(f"{header},{more}\n1,NA,7,1,0,1,,0,1,,2\n2,Total,7,1,0,1,,2,1,a b,1\n")
    assert (list(trace), trace.notes) == ([("NA", "7"), ("Total", "7")], ())


def test_stored_names_are_composed_unless_that_would_merge_two(read):
    assert list(read("# gread nodes: e%CC%81 b\nsource,destination\n'e\u0301,b\n")) == [("é", "b")]
    both = read("# gread nodes: e%CC%81 é\nsource,destination\n'e\u0301,é\n")
    assert list(both) == [("e\u0301", "é")]
