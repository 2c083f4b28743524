"""A link's TCP connection, led through the test so that it can break in the middle of a swap."""

import socket
import threading
from contextlib import ExitStack, contextmanager, suppress

from gread import api
from gread.wire.address import Address
from support.lines import agents_here
from support.services import spare_port

NODE_BYTES = 200_000
# Each request after the first sends nodes over the middle link of eight slots.
MERGES = [("0", "1"), ("0", "7"), ("6", "2"), ("7", "2"), ("3", "1")]


class Relay:
    """Listens on 127.0.0.2, at the port that an agent has on 127.0.0.1.

    Once part of a node has crossed it passes nothing more, and sets `in_mid_swap`.
    """

    host = "127.0.0.2"

    def __init__(self):
        self.target = Address(port=spare_port())
        self.in_mid_swap = threading.Event()
        self._passing = True
        self._sockets = []
        self._listener = socket.create_server((self.host, self.target.port))
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        for end in list(self._sockets):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def heal(self):
        self._passing = True
        self.cut()

    def close(self):
        self._sockets.append(self._listener)
        self.cut()
        for end in list(self._sockets):
            end.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                left, _ = self._listener.accept()
                try:
                    right = socket.create_connection(self.target)
                except OSError:
                    left.close()
                    continue
                self._sockets += [left, right]
                for ends in ((left, right), (right, left)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink):
        carried = 0
        with suppress(OSError):
            while data := source.recv(16_384):
                carried += len(data)
                if carried > NODE_BYTES // 4 and not self.in_mid_swap.is_set():
                    self._passing = False
                    self.in_mid_swap.set()
                if self._passing:
                    sink.sendall(data)
            if self._passing:
                sink.shutdown(socket.SHUT_RDWR)


@contextmanager
def left_half(**settings):
    """A controller of eight slots, the agents of the first four, and a relay for the fifth."""
    with ExitStack() as stack:
        emulation = api.Emulation(node_bytes=NODE_BYTES)
        cluster = stack.enter_context(api.Cluster(8, agents=False, emulation=emulation, **settings))
        stack.enter_context(agents_here(cluster, 0, 3))
        relay = Relay()
        stack.callback(relay.close)
        yield cluster, stack.enter_context(cluster.client()), relay
