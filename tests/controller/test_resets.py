"""A reset keeps no memory, and one that cannot be stored stops the controller."""

import sqlite3

import pytest

from gread import api
from gread.controller.ledger import Ledger
from support.lines import line_here


def test_a_write_that_fails_during_a_reset_stops_the_controller(tmp_path, monkeypatch):
    def fail(*_):
        raise sqlite3.OperationalError("database or disk is full")

    with line_here(4, state=tmp_path) as (cluster, client):
        client.send(0, 3)
        with monkeypatch.context() as patch:
            patch.setattr(Ledger, "_write", fail)
            with pytest.raises(api.UnavailableError, match="disk is full"):
                client.reset()
        with pytest.raises(api.UnavailableError, match="disk is full"):
            client.send(0, 1)
        with pytest.raises(api.UnavailableError, match="disk is full"):
            cluster.wait()
    with line_here(4, state=tmp_path) as (cluster, client):
        assert client.layout().requests == 1
