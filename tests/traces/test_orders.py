"""Which nodes are on the line, and where they start."""

from dataclasses import replace

import pytest

from gread.errors import InputError
from gread.traces import as_trace, read_trace, starting_order

TRACE = as_trace([("b", "New York"), ("10", "2")])
ORDER = ["2", "New York", "b", "10"]


def test_natural_order_compares_digits_as_integers_and_before_text():
    order = ["01", "1", "1a", "2", "10", "-1", "B", "a", "a2", "a2b", "a10", "a-", "é", "٣"]
    assert as_trace((name, name) for name in reversed(order)).nodes == order


def test_a_declared_order_holds_until_another_is_asked_for():
    trace = replace(as_trace([(2, 0)]), nodes=["1", "0", "2"])
    assert starting_order(trace) == starting_order(trace, nodes=3) == ["1", "0", "2"]
    assert starting_order(trace, "sorted") == ["0", "1", "2"]
    assert starting_order(trace, "first-seen") == ["2", "0", "1"]


@pytest.mark.parametrize(
    ("comment", "nodes"), [("# nodes: 3 2 1", "321"), ("# Nodes: 2 Edges: 1", "12")]
)
def test_a_bare_comment_declares_nodes_only_if_it_lists_them(tmp_path, comment, nodes):
    (tmp_path / "trace").write_text(f"{comment}\n1 2\n")
    assert read_trace(tmp_path / "trace").nodes == list(nodes)


def test_nodes_adds_silent_nodes_and_refuses_others():
    assert starting_order(as_trace([(3, 1)]), nodes=5) == ["0", "1", "2", "3", "4"]
    with pytest.raises(InputError, match=r"0 to 2.*'3'"):
        starting_order(as_trace([(3, 1)]), nodes=3)


def test_a_random_order_follows_its_seed():
    first, again, other = (
        starting_order(as_trace([(0, 1)]), "random", nodes=30, seed=seed) for seed in (1, 1, 2)
    )
    assert first == again != other
    assert sorted(first) == sorted(other)


@pytest.mark.parametrize(
    "content",
    [
        b"2\nNew York\nb\n10\n",
        "# mine\r\nnode\r\n2 \r\n\r\nNew York\r\nb\r\n10".encode("utf-16"),
        b"2, New York, b, 10",
        b'2 "New York" b 10',
        b'"2"\n"New York"\n"b"\n"10"\n',
        b"slot;node\n3;10\n0;2\n1;New York\n2;b\n",
        b"slot ,node \n3,10\n0,2\n1,New York\n2,b\n",
        b'[2, "New York", "b", 10]',
        b'// mine\n[2, "New York", "b", 10,\n]\n',
        b'{"cost": 3, "order": ["2", "New York", "b", "10"]}',
        b"# gread nodes: 2 New%20York b 10\nsource,destination\nb,2\n",
    ],
)
def test_an_order_file_is_read_as_people_write_it(tmp_path, content):
    (tmp_path / "order").write_bytes(content)
    assert starting_order(TRACE, tmp_path / "order") == ORDER


def test_a_slot_that_is_no_number_is_refused(tmp_path):
    (tmp_path / "order").write_text("slot,node\nn/a,10\n0,2\n1,New York\n2,b\n")
    with pytest.raises(InputError, match="line 2"):
        starting_order(TRACE, tmp_path / "order")


def test_an_order_may_add_silent_nodes():
    assert starting_order(as_trace([(0, 1)]), [1, "spare", 0]) == ["1", "spare", "0"]


def test_only_in_a_file_may_a_name_with_spaces_be_a_title(tmp_path):
    trace, names = as_trace([(0, 1)]), ["load balancer", "0", "1"]
    assert starting_order(trace, names) == starting_order(trace, ",".join(names)) == names
    (tmp_path / "order").write_text("\n".join(names))
    with pytest.raises(InputError, match="if it is a title"):
        starting_order(trace, tmp_path / "order")


@pytest.mark.parametrize(
    ("order", "nodes", "cause"),
    [
        ([0], None, "lacks node '1'"),
        ([0, 1, 0], None, "twice"),
        ([0, 1, 2], 2, "`nodes`"),
        ("shuffled", None, "sorted, first-seen, random"),
    ],
)
def test_an_impossible_order_is_refused(order, nodes, cause):
    with pytest.raises(InputError, match=cause):
        starting_order(as_trace([(0, 1)]), order, nodes=nodes)


def test_names_from_python_are_composed_like_those_from_files():
    trace = as_trace([("Jose\u0301", "a"), ("a", "José")])
    assert list(trace) == [("José", "a"), ("a", "José")]
    assert starting_order(trace, ["a", "Jose\u0301"]) == ["a", "José"]
