"""Long-running `gread` commands as real processes, which a test may kill and start again."""

import random
import socket
import subprocess
import tempfile
import time
from contextlib import suppress

import psutil

from gread.errors import UnavailableError
from support.commands import GREAD


def spare_port():
    """Below the range of outgoing connections, so that it is still free after a restart."""
    while True:
        port = random.SystemRandom().randrange(20_000, 32_000)
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


def eventually(condition, seconds=90):
    """The condition's first true value. A controller that is away is waited for."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(UnavailableError):
            if value := condition():
                return value
        time.sleep(0.02)
    raise AssertionError(f"still not so after {seconds} s")


class Service:
    def __init__(self, *arguments, **options):
        self._command, self._options = [*GREAD, *map(str, arguments)], options
        self._log = tempfile.TemporaryFile("a+")  # noqa: SIM115 (closed on exit)
        self.start()

    def start(self):
        self.process = subprocess.Popen(
            self._command, stdout=self._log, stderr=self._log, **self._options
        )

    def kill(self):
        self.process.kill()
        self.process.wait()

    def restart(self):
        self.kill()
        self.start()

    def children(self):
        return psutil.Process(self.process.pid).children()

    def output(self):
        self._log.seek(0)
        return self._log.read()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.kill()
        with self._log:
            output = self.output()
        if exception[0]:
            print(*self._command, "\n", output[-4000:])
        assert "Traceback" not in output, output
