import io
import math

import numpy as np
import pytest

from gread import api
from gread.traces import names
from support.lines import line_here

CALLS = {
    "timeout_seconds": lambda client, value: client.send(0, 1, timeout_seconds=value),
    "retry_for_seconds": lambda client, value: client.inject([(0, 1)], retry_for_seconds=value),
    "rate": lambda client, value: client.inject([(0, 1)], rate=value),
    "after_seq": lambda client, value: client.receive(1, after_seq=value),
    "count": lambda client, value: client.receive_file(1, io.BytesIO(), count=value),
    "id": lambda client, value: client.send(0, 1, id=value),
    "payload": lambda client, value: client.send(0, 1, value),
    "order": lambda client, value: client.reset(value),
    "observers": lambda client, value: client.inject([(0, 1)], observers=value),
    "file": lambda client, value: client.send_file(0, 1, value),
    "address": lambda _, value: api.Client(value),
    "access": lambda _, value: api.Client("7400", value),
}
NO_AMOUNTS = [math.nan, -1, -math.inf, "1", True, [1]]
WRONG = {
    "timeout_seconds": NO_AMOUNTS,
    "retry_for_seconds": [*NO_AMOUNTS, None],
    "rate": [*NO_AMOUNTS, 0, math.inf, 10**400],
    "after_seq": [*NO_AMOUNTS, 1.5, math.inf, 1 << 64, None],
    "count": [*NO_AMOUNTS, 1.5, 1 << 63],
    "id": [1, None, b"a"],
    "payload": ["text", None, 5],
    "order": [5, "nowhere"],
    "observers": [print, [None], None],
    "file": ["a.txt", b"bytes", io.StringIO("text")],
    "address": [None, ("127.0.0.1", 7400), "nowhere"],
    "access": ["sesame"],
}


@pytest.mark.parametrize("argument", WRONG)
def test_a_wrong_argument_is_named_and_nothing_is_served(client, argument):
    for value in WRONG[argument]:
        with pytest.raises(api.InputError, match=f"`{argument}`"):
            CALLS[argument](client, value)
    assert client.layout().requests == 0


@pytest.mark.parametrize("argument", ["timeout_seconds", "retry_for_seconds"])
def test_a_time_may_be_without_end(client, argument):
    for value in (math.inf, 1e308, 10**400, 1e12, 1e9, np.float32(60)):
        assert CALLS[argument](client, value).hops == 1


def test_a_name_that_is_no_text_is_refused_at_every_door(client):
    for name in ("\udcff", 1.5, None):
        for call in (
            lambda name: client.send(0, name),
            lambda name: client.receive(name),
            lambda name: client.reset([name]),
            lambda name: client.inject([(0, name)]),
            lambda name: client.send_file(name, 0, io.BytesIO()),
        ):
            with pytest.raises(api.InputError):
                call(name)


def test_a_stored_line_with_decomposed_names_is_reached_by_either_spelling(tmp_path, monkeypatch):
    spellings = stored, _ = "Jose\u0301", "Jos\xe9"
    with monkeypatch.context() as as_before:
        as_before.setattr(names, "composed", str)
        api.Cluster([stored, "a", "b"], agents=False, state=tmp_path / "s", http=None).close()
    with line_here(3, state=tmp_path / "s", http=None) as (_, client):
        for name in spellings:
            assert client.inject([("b", name)]).order == client.layout().order
            after_seq = client.send("a", name, b"x").seq - 1
            assert next(client.receive(name, after_seq=after_seq)).destination == stored
            client.receive_file(name, copy := io.BytesIO(), after_seq=after_seq, count=1)
            assert copy.getvalue() == b"x"
