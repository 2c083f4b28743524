"""Reading holds the nodes in memory and not the requests, and stops where it can."""

import io
import tracemalloc
from itertools import chain, count, repeat
from types import SimpleNamespace

import pytest

from gread import limits
from gread.errors import InputError
from gread.traces import read_trace, workload, write_trace

pytestmark = pytest.mark.slow


@pytest.fixture
def endless(monkeypatch):
    """Make standard input a stream with no end. The test fails if 8 MiB of it are read."""

    def connect(pieces):
        class Stream(io.RawIOBase):
            taken = 0

            def read(self, size):
                piece = next(pieces)
                self.taken += len(piece)
                assert self.taken < 8 * limits.MIB
                return piece

        monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=Stream()))

    return connect


def test_a_limit_leaves_the_rest_unread(endless):
    endless(repeat(b"1,2\n" * 1000))
    assert list(read_trace("-", limit=3)) == [("1", "2")] * 3


def test_an_endless_line_is_refused(endless):
    endless(repeat(b"x" * 30_000))
    with pytest.raises(InputError, match="line 1: longer than the limit"):
        read_trace("-", skip_bad_rows=True)


def test_endless_new_names_are_refused(endless, monkeypatch):
    monkeypatch.setattr(limits, "MODEL_NODES", 5000)
    endless(b"a%d,b%d\n" % (number, number) for number in count())
    with pytest.raises(InputError, match="limit of 5,000 nodes"):
        read_trace("-")


def test_memory_does_not_grow_with_the_requests(tmp_path):
    def peak_bytes(requests):
        path = tmp_path / "trace.csv"
        path.write_text("src,dst\n" + "1,2\n" * requests)
        tracemalloc.start()
        try:
            assert sum(map(len, read_trace(path).batches())) == requests
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    # Even a packed array of the added requests would take 3.2 MB.
    assert peak_bytes(440_000) - peak_bytes(40_000) < 500_000


def test_declared_nodes_may_take_many_lines(tmp_path):
    trace = workload("uniform", nodes=50_000, requests=10)
    write_trace(tmp_path / "trace.csv", trace)
    again = read_trace(tmp_path / "trace.csv")
    assert (again.nodes, list(again)) == (trace.nodes, list(trace))


@pytest.mark.parametrize(
    ("start", "request_"),
    [
        (b"Nodes 3\nConnections 9\n", b"1->2 start 0 size 9\n"),
        (b"#Paraver (x):9:0:1:2(1:1,1:1)\n", b"3:1:1:1:1:0:0:2:1:2:1:0:0:8:0\n"),
        (b"<graphml><graph>", b'<edge source="1" target="2"/>'),
        (b"graph [\n", b"edge [ source 1 target 2 ]\n"),
        (b"*Vertices 2\n*Arcs\n", b"1 2\n"),
    ],
)
def test_other_formats_are_streams_too(endless, start, request_):
    endless(chain([start + request_ * 100], repeat(request_ * 1000)))
    assert list(read_trace("-", limit=1500)) == [("1", "2")] * 1500


def test_an_endless_tag_is_refused(endless, monkeypatch):
    monkeypatch.setattr(limits, "LINE_CHARACTERS", 100_000)
    endless(chain([b'<graphml><graph id="'], repeat(b"x" * 30_000)))
    with pytest.raises(InputError, match="a tag of over"):
        read_trace("-")
