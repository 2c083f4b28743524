"""HOST:PORT."""

import errno
import re
import socket
from contextlib import suppress
from ipaddress import ip_address
from typing import NamedTuple, Self

from gread.errors import GreadError, InputError

LOOPBACK = "127.0.0.1"
CONTROLLER_PORT, HTTP_PORT = 7400, 7480
CONTROLLER_ADDRESS = f"{LOOPBACK}:{CONTROLLER_PORT}"


class Address(NamedTuple):
    host: str = LOOPBACK
    port: int = 0  # To a listener, any free one.

    @classmethod
    def parse(cls, text: str, argument: str) -> Self:
        """Read HOST:PORT, [IPV6]:PORT, or a port alone, which is on loopback."""
        host, _, port = str(text).strip().rpartition(":")
        bracketed = host.startswith("[") and host.endswith("]")
        host = host[1:-1] if bracketed else host
        plain = all(c.isalnum() or c in ".-_" or (bracketed and c in ":%") for c in host)
        if not (
            plain and port.isascii() and port.isdigit() and len(port) < 6 and int(port) < 65536
        ):
            raise InputError(
                f"{argument} is {text!r}; write it as HOST:PORT, such as 127.0.0.1:7400"
            )
        return cls(host or LOOPBACK, int(port))

    @classmethod
    def parse_host(cls, text: str, argument: str) -> str:
        """Read a name or an IP address, without a port."""
        with suppress(ValueError):
            return str(ip_address(str(text).strip("[]")))
        if not (isinstance(text, str) and re.fullmatch(r"[\w.-]+", text)):
            raise InputError(
                f"{argument} is {text!r}; give a host's name or address, without a port"
            )
        return text

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    @property
    def is_wildcard(self) -> bool:
        return self.host in ("0.0.0.0", "::")

    def to_bind(self) -> Self:
        """[::] means every address of either version, as it does to gRPC, even without IPv6."""
        lacks_ipv6 = self.host == "::" and not socket.has_dualstack_ipv6()
        return self._replace(host="0.0.0.0") if lacks_ipv6 else self

    def reached_at(self, host: str = LOOPBACK) -> Self:
        """The address to dial, given that a listener on every interface is reached at `host`."""
        return self._replace(host=host) if self.is_wildcard else self


def binding_error(address: Address) -> OSError | None:
    """What goes wrong in listening there, found by trying."""
    try:
        family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        socket.create_server(address, family=family).close()
    except OSError as error:
        return error
    return None


def cannot_listen(address: Address, argument: str, error: OSError | None = None) -> GreadError:
    """Why `address` cannot be bound. gRPC does not say, so without an `error` we try it."""
    error = error or binding_error(address)
    if error is None or error.errno == errno.EADDRINUSE:
        return GreadError(
            f"{address} is already in use; stop what holds it, or give {argument} another port "
            "(0 picks a free one)"
        )
    return GreadError(
        f"cannot listen on {address}: {error.strerror or error}; "
        f"give {argument} an address of this machine and a port above 1023"
    )
