"""Every node gets a host name of its own that programs take for a name."""

import re
import socket

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gread.hosts.naming import hostnames


def test_a_node_keeps_its_name_unless_that_is_no_host_name():
    expected = {
        "7": "h7-2",
        "h7": "h7",
        "0": "h0",
        "web": "web",
        "Web": "Web-2",
        "db.example": "db.example",
        "10.0.0.1": "h10-0-0-1",
        "0x1f": "h0x1f",
        "localhost": "hlocalhost",
        "my node\n": "hmy-node",
        "東京": "h",
    }
    assert hostnames(list(expected)) == expected


@given(st.lists(st.text("aAh07x.-_ ü", min_size=1) | st.just("a." * 31 + "a"), unique=True))
def test_host_names_are_valid_and_distinct(nodes):
    nodes += [node.upper() for node in nodes if node.upper() not in nodes]
    names = hostnames(list(dict.fromkeys(nodes)))
    assert len({name.lower() for name in names.values()}) == len(set(nodes))
    for name in names.values():
        assert re.fullmatch(r"(?!.*\.\.)[A-Za-z0-9][A-Za-z0-9.-]{0,62}(?<![.-])", name)
        with pytest.raises(OSError):
            socket.inet_aton(name)
