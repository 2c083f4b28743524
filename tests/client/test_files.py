"""A file arrives whole, or the receiver fails."""

import hashlib
import io
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import islice
from random import Random

import pytest

from gread import api, limits
from gread.v1 import controller_pb2 as pb
from support.cable import Cable
from support.lines import line_here
from support.services import eventually

MIB = limits.PAYLOAD_BYTES
DATA = Random(0).randbytes(2 * MIB + 5)
TOO_MUCH_TO_KEEP = 20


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
    client.send(0, 1, b"a later one")
    client.receive_file(1, by_id := Pipe(), transfer=sent.id)
    assert copy.getvalue() == by_id.getvalue() == DATA[:size]
    assert sent.sha256 == hashlib.sha256(DATA[:size]).hexdigest()
    assert client.layout().requests == 2 + max(count, 1)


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


@pytest.mark.parametrize("to", [1, 2], ids=["its own", "another node's"])
def test_a_slow_receiver_fails_when_traffic_pushes_its_payloads_out(client, to):
    class Slow(io.BytesIO):
        def flush(self):
            if self.tell() == 5:
                client.send_file(0, 1, io.BytesIO(bytes(14 * MIB)))
                client.send_file(0, to, io.BytesIO(bytes(2 * TOO_MUCH_TO_KEEP * MIB)))

    client.send(0, 1, b"first")
    with pytest.raises(api.GreadError, match=r"were missed.*read faster"):
        client.receive_file(1, Slow())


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


def test_a_late_receiver_is_told_at_once_what_is_gone(client):
    sent = client.send_file(0, 1, io.BytesIO(DATA))
    client.send_file(0, 2, io.BytesIO(bytes(TOO_MUCH_TO_KEEP * MIB)))
    with pytest.raises(api.GreadError, match="first 2,097,157 of the transfer's 2,097,157 bytes"):
        client.receive_file(1, io.BytesIO(), transfer=sent.id)
    with pytest.raises(api.GreadError, match="after 0 payloads, 3 for '1' were missed"):
        client.receive_file(1, io.BytesIO(), count=sent.count, after_seq=sent.after_seq)


def test_two_senders_are_kept_apart_by_their_ids_and_never_mixed(client):
    others = []
    second = Pipe(DATA, lambda: others.append(client.send_file(2, 1, io.BytesIO(b"other"))))
    sent = client.send_file(0, 1, second)
    for transfer, data in ((sent, DATA), (others[0], b"other")):
        client.receive_file(1, copy := io.BytesIO(), transfer=transfer.id)
        assert copy.getvalue() == data
    with pytest.raises(api.GreadError, match="other data came from '2' 1,048,576 bytes into"):
        client.receive_file(1, copy := io.BytesIO(), count=sent.count, after_seq=sent.after_seq)
    assert copy.getvalue() == DATA[:MIB]


def test_files_and_plain_payloads_that_follow_each_other_are_all_received(client):
    client.send_file(0, 1, io.BytesIO(DATA[:MIB]))
    client.send(2, 1, b"plain")
    client.send_file(3, 1, io.BytesIO(DATA))
    pieces = [DATA[:MIB], b"plain", DATA[:MIB], DATA[MIB : 2 * MIB], DATA[2 * MIB :]]
    assert [each.payload for each in islice(client.receive(1), 5)] == pieces
    client.receive_file(1, copy := io.BytesIO(), count=5)
    assert copy.getvalue() == b"".join(pieces)


@pytest.mark.parametrize(
    ("settings", "trouble"),
    [
        ({"count": 2}, "first 2,097,152 bytes of a file, and the rest is missing"),
        ({"count": 2, "after_seq": 1}, "bytes 0 to 1,048,575 of the file from '0' are missing"),
    ],
)
def test_a_piece_of_a_file_does_not_pass_for_the_file(client, settings, trouble):
    client.send_file(0, 1, io.BytesIO(DATA))
    with pytest.raises(api.GreadError, match=trouble):
        client.receive_file(1, io.BytesIO(), **settings)


def test_after_a_restart_no_other_file_passes_for_the_one_that_was_sent(tmp_path):
    with line_here(2, state=tmp_path, http=None) as (_, client):
        client.send(0, 1)
        sent = client.send_file(0, 1, io.BytesIO(b"first"))
    with line_here(2, state=tmp_path, http=None) as (_, client):
        later = client.send_file(0, 1, io.BytesIO(b"later"))
        with pytest.raises(api.GreadError, match="knows no transfer"):
            client.receive_file(1, io.BytesIO(), transfer=sent.id)
        with pytest.raises(api.GreadError, match="no payloads from before request 3"):
            client.receive_file(1, io.BytesIO(), count=sent.count, after_seq=sent.after_seq)
        for after_seq in (0, later.after_seq):
            client.receive_file(1, copy := io.BytesIO(), count=1, after_seq=after_seq)
            assert copy.getvalue() == b"later"


def test_a_sender_that_fails_does_not_leave_its_receiver_waiting(cluster, client):
    def fail():
        eventually(copy.tell)
        raise OSError("the disk has gone")

    with receiver(cluster.address) as (copy, receiving):
        with pytest.raises(OSError, match="the disk has gone"):
            client.send_file(0, 1, Pipe(DATA, fail))
        with pytest.raises(api.GreadError, match="the sender gave up after 1,048,576 bytes"):
            receiving.result()


def test_bytes_that_do_not_fit_their_checksum_are_not_written(client):
    part = pb.Part(transfer="t", sha256=hashlib.sha256(b"meant").digest())
    request = pb.SendRequest(source="0", destination="1", payload=b"spoilt", part=part)
    client._connection.call("Send", request)
    with pytest.raises(api.GreadError, match="only the first 6 bytes of that transfer"):
        client.receive_file(1, io.BytesIO(), transfer="t")
    client._connection.call("EndTransfer", pb.EndTransferRequest(id="t", destination="1", size=6))
    with pytest.raises(api.GreadError, match="fails its checksum"):
        client.receive_file(1, copy := io.BytesIO(), transfer="t")
    assert not copy.getvalue()


def test_a_transfer_is_asked_for_at_its_own_node_and_with_no_other_bounds(client):
    sent = client.send_file(0, 1, io.BytesIO(b"x"))
    with pytest.raises(api.InputError, match="went to '1'"):
        client.receive_file(2, io.BytesIO(), transfer=sent.id)
    for settings in ({"transfer": ""}, {"transfer": 5}, {"transfer": sent.id, "count": 1}):
        with pytest.raises(api.InputError, match="`transfer`"):
            client.receive_file(1, io.BytesIO(), **settings)


@pytest.mark.parametrize(
    ("flushes", "shortfall"),
    [
        (1, "only the first 1,048,576 bytes of the last file were written; receive it again"),
        (3, "a file of 4 bytes had arrived, and was not written; receive it"),
        (4, ""),
    ],
)
def test_an_interruption_says_what_it_leaves_missing(client, flushes, shortfall):
    class Interrupted(io.BytesIO):
        left = flushes

        def flush(self):
            self.left -= 1
            if not self.left:
                raise KeyboardInterrupt

    client.send_file(0, 1, io.BytesIO(DATA))
    client.send_file(0, 1, io.BytesIO(b"next"))
    with pytest.raises(KeyboardInterrupt) as interruption:
        client.receive_file(1, Interrupted())
    assert interruption.value.shortfall == shortfall
