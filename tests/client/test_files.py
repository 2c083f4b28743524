"""A file arrives whole, or the receiver fails."""

import io
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from random import Random

import pytest

from gread import api, limits
from gread.client import receiving, sending
from support.cable import Cable
from support.lines import line_here
from support.services import eventually

MIB = limits.PAYLOAD_BYTES
DATA = Random(0).randbytes(2 * MIB + 5)
TOO_MUCH_TO_KEEP = 20


@pytest.fixture(autouse=True)
def quick_checks(monkeypatch):
    monkeypatch.setattr(receiving, "_CHECK_SECONDS", 0.05)
    monkeypatch.setattr(sending, "_LOOKING_SECONDS", 1)


class Pipe(io.BytesIO):
    """Takes and gives a part at a time, and does something once its first MiB has been read."""

    def __init__(self, data=b"", meanwhile=lambda: None):
        super().__init__(data)
        self._meanwhile = meanwhile

    def read(self, size):
        if self.tell() == MIB:
            self._meanwhile()
        return super().read(min(size, 300_000))

    def write(self, data):
        return super().write(data[:300_000])


@contextmanager
def receiver(address, **settings):
    copy = Pipe()
    with ThreadPoolExecutor(1) as pool, api.Client(address) as client:
        yield copy, pool.submit(client.receive_file, 1, copy, **settings)


@pytest.mark.parametrize(("size", "count"), [(0, 0), (1, 1), (MIB, 1), (2 * MIB + 5, 3)])
def test_a_late_receiver_gets_a_file_that_is_still_kept(client, size, count):
    client.send(0, 1, b"an earlier one")
    sent, copy = client.send_file(2, 1, Pipe(DATA[:size])), Pipe()
    assert (sent.bytes, sent.count, sent.after_seq) == (size, count, 1)
    client.receive_file(1, copy, count=sent.count, after_seq=sent.after_seq)
    assert copy.getvalue() == DATA[:size]


def test_a_file_larger_than_what_is_kept_needs_its_receiver_first(cluster, client):
    data = b"".join(bytes([number]) * MIB for number in range(TOO_MUCH_TO_KEEP))
    with receiver(cluster.address, count=TOO_MUCH_TO_KEEP) as (copy, receiving):
        client.send_file(0, 1, Pipe(data, lambda: eventually(copy.tell)))
        receiving.result()
    assert copy.getvalue() == data

    late = io.BytesIO()
    with pytest.raises(api.GreadError, match=r"after 0 payloads, \d for '1' were missed"):
        client.receive_file(1, late)
    assert not late.getvalue()

    with receiver(cluster.address, count=1, new=True) as (copy, receiving):
        eventually(lambda: client.send(0, 1, b"next") and receiving.done())
        receiving.result()
    assert copy.getvalue() == b"next"


def test_a_slow_receiver_fails_at_the_gap(client):
    class Slow(io.BytesIO):
        def flush(self):
            if self.tell() == 5:
                client.send_file(0, 1, io.BytesIO(bytes(2 * TOO_MUCH_TO_KEEP * MIB)))

    client.send(0, 1, b"first")
    with pytest.raises(api.GreadError, match=r"were missed.*read faster"):
        client.receive_file(1, Slow(), count=1 + 2 * TOO_MUCH_TO_KEEP)


def test_a_sender_that_is_cut_off_sends_each_payload_once(cluster, client):
    with Cable(cluster.address) as cable, api.Client(cable.address) as far:
        far.send_file(0, 1, Pipe(DATA, cable.cut))
    client.receive_file(1, copy := io.BytesIO(), count=3)
    assert (copy.getvalue(), client.layout().requests) == (DATA, 3)


def test_a_reset_fails_both_ends(cluster, client):
    with receiver(cluster.address, count=3) as (copy, receiving):
        with pytest.raises(api.LineChangedError):
            client.send_file(0, 1, Pipe(DATA, lambda: eventually(copy.tell) and client.reset()))
        with pytest.raises(api.LineChangedError, match="after 1 payload, the line was reset"):
            receiving.result()


def test_a_restart_fails_both_ends_and_leaves_no_tail_for_a_late_receiver(tmp_path):
    with ExitStack() as stack:
        first, _ = stack.enter_context(line_here(2, state=tmp_path, http=None))
        cable = stack.enter_context(Cable(first.address))
        far = stack.enter_context(api.Client(cable.address))
        copy, receiving = stack.enter_context(receiver(cable.address))

        def restart():
            eventually(copy.tell)
            first.close()
            cable.target = stack.enter_context(line_here(2, state=tmp_path, http=None))[0].address

        with pytest.raises(api.GreadError, match="has restarted, and lost the first 1,048,576"):
            far.send_file(0, 1, Pipe(DATA, restart))
        with pytest.raises(api.UnavailableError, match="after 1 payload, more may be lost"):
            receiving.result()
        assert far.layout().requests == 1


def test_a_receiver_may_give_up_on_a_silent_sender(client):
    client.send(0, 1, b"half")
    with pytest.raises(api.GreadError, match=r"none came for 0\.2 s"):
        client.receive_file(1, io.BytesIO(), count=2, timeout_seconds=0.2)
