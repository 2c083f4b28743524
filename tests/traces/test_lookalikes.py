"""Files that could pass for something else."""

from itertools import permutations

import pytest


@pytest.mark.parametrize("attributes", ["{}", "{'weight': 6}", "{'weight': 6, 'time': 0}"])
@pytest.mark.parametrize("separator", [" ", "\t", ","])
def test_the_attributes_of_a_networkx_edge_are_no_nodes(read, attributes, separator):
    pairs = list(permutations("1234", 2))
    text = "".join(f"{separator.join([*pair, attributes])}\n" for pair in pairs)
    assert list(read(text)) == pairs


def test_unknown_words_above_names_that_all_recur_are_a_header(read):
    pairs = list(permutations(["ann", "bo", "cy", "di"], 2)) * 10
    trace = read("".join(f"{a},{b}\n" for a, b in [("user", "friend"), *pairs]))
    assert list(trace) == pairs
    assert "`header=False`" in trace.notes[0]


@pytest.mark.parametrize("mark", ["#", "%", "//"])
def test_a_row_that_may_be_a_request_is_not_skipped_in_silence(read, mark):
    trace = read(f"src,dst\n{mark}srv,bob\nann,bob\n")
    assert "quote a name" in trace.notes[0]
