"""A client's TCP connection, led through the test so that it can break."""

import socket
import threading
from contextlib import suppress

from gread.wire.address import Address


class Cable:
    """Clients dial `address`, and reach the controller at `target` while it is plugged in."""

    def __init__(self, target):
        self.target = target
        self._plugged_in = True
        self._ends = []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        """Break the connections that there are. New ones get through."""
        ends, self._ends = self._ends, []
        for end in ends:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def unplug(self):
        self._plugged_in = False
        self.cut()

    def plug_in(self):
        self._plugged_in = True

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._ends.append(self._listener)
        self.unplug()
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                threading.Thread(target=self._connect, args=[near], daemon=True).start()

    def _connect(self, near):
        target = Address.parse(self.target, "")
        with suppress(OSError), near, socket.create_connection(target) as far:
            self._ends += [near, far]
            if self._plugged_in:
                threading.Thread(target=_carry, args=(far, near), daemon=True).start()
                _carry(near, far)


def _carry(source, sink):
    with suppress(OSError):
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while data := source.recv(1 << 18):
            sink.sendall(data)
    with suppress(OSError):
        sink.shutdown(socket.SHUT_RDWR)
