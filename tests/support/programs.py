"""Small programs for the hosts, and finding what is left of them."""

import shlex
import sys

import psutil

from gread.api import Program


def python(code):
    return shlex.join([sys.executable, "-ISc", code])


def echo_server(host, port=7):
    """It serves one connection, and ends."""
    code = (
        f"import socket; one, _ = socket.create_server(('', {port})).accept()\n"
        "while data := one.recv(9): one.send(data)"
    )
    return Program(host, python(code), ready=port)


def echo_client(host, server, trips=10):
    code = (
        f"import socket; one = socket.create_connection(('{server}', 7))\n"
        f"for trip in range({trips}): one.send(b'.'); one.recv(9); print(trip + 1, 'trips')"
    )
    return Program(host, python(code), measure=r"(\d+) trips")


def processes_in(folder):
    """Programs run in their folder, and so do their keepers."""
    return [each for each in psutil.process_iter(["cwd"]) if each.info["cwd"] == str(folder)]
