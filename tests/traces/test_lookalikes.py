"""Files that could pass for something else."""

from itertools import permutations

import pytest

from gread import api


def read(tmp_path, text):
    (tmp_path / "trace").write_text(text)
    return api.read_trace(tmp_path / "trace")


@pytest.mark.parametrize("attributes", ["{}", "{'weight': 6}", "{'weight': 6, 'time': 0}"])
@pytest.mark.parametrize("separator", [" ", "\t", ","])
def test_the_attributes_of_a_networkx_edge_are_no_nodes(tmp_path, attributes, separator):
    pairs = list(permutations("1234", 2))
    text = "".join(f"{separator.join([*pair, attributes])}\n" for pair in pairs)
    assert list(read(tmp_path, text)) == pairs


def test_unknown_words_above_names_that_all_recur_are_a_header(tmp_path):
    pairs = list(permutations(["ann", "bo", "cy", "di"], 2)) * 10
    trace = read(tmp_path, "".join(f"{a},{b}\n" for a, b in [("user", "friend"), *pairs]))
    assert list(trace) == pairs
    assert "--no-header" in trace.notes[0]


@pytest.mark.parametrize("mark", ["#", "%", "//"])
def test_a_row_that_may_be_a_request_is_not_skipped_in_silence(tmp_path, mark):
    trace = read(tmp_path, f"src,dst\n{mark}srv,bob\nann,bob\n")
    assert "quote a name" in trace.notes[0]
