"""Which broker to use, and how to get in."""

import os
import re
import ssl
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import quote, unquote

from gread.errors import InputError
from gread.wire.access import read_secret
from gread.wire.address import Address

PASSWORD_VARIABLE = "GREAD_MQTT_PASSWORD"
PASSWORD_FILE_VARIABLE = "GREAD_MQTT_PASSWORD_FILE"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_FIELD_CHARACTERS = 1024
_URL = re.compile(
    r"(?P<scheme>mqtts?)://(?:(?P<user>[^/:]+)@)?"
    r"(?P<host>(?:[\w-]{1,63}\.)*[\w-]{1,63}\.?|\[[0-9a-f:.]+\])(?::(?P<port>\d{1,5}))?"
    r"(?:/(?P<prefix>[^?]*))?",
    re.ASCII | re.IGNORECASE,
)


@dataclass(frozen=True)
class Broker:
    address: Address
    prefix: str
    user: str | None
    password: str | None = field(repr=False)
    tls: ssl.SSLContext | None

    @classmethod
    def parse(cls, url: str, ca: str | os.PathLike[str] | None = None) -> Self:
        """No error repeats the URL, because a password may have been typed into it."""
        if re.search(":.*@", url.partition("://")[2][:_FIELD_CHARACTERS]):
            raise InputError(
                "`mqtt` holds a password, which other users of this machine could read; "
                f"put it in {PASSWORD_VARIABLE}, or in a file named by {PASSWORD_FILE_VARIABLE}"
            )
        parts = _URL.fullmatch(url.strip()) if len(url) <= _FIELD_CHARACTERS else None
        if not parts or not 0 < int(parts["port"] or 1) < 65536:
            raise InputError(
                "`mqtt` is not a broker's URL; write it as mqtt[s]://[USER@]HOST[:PORT][/PREFIX]"
            )
        scheme = parts["scheme"].lower()
        if ca is not None and scheme != "mqtts":
            raise InputError("`mqtt_ca` does nothing without TLS; begin `mqtt` with mqtts://")

        prefix = unquote(parts["prefix"] or "").strip("/") or "gread"
        if re.search(r"[+#]|^\$", prefix) or not prefix.isprintable():
            raise InputError(
                "the prefix in `mqtt` cannot begin a topic; "
                "leave out +, #, a leading $ and control characters"
            )
        user, password = unquote(parts["user"] or "") or None, _find_password()
        if user and not user.isprintable():
            raise InputError("the user in `mqtt` is not printable text; check its spelling")
        if password and not user:
            raise InputError(
                f"an MQTT password is set but `mqtt` names no user; write {scheme}://USER@HOST"
            )
        address = Address(parts["host"].strip("[]"), int(parts["port"] or _PORTS[scheme]))
        return cls(address, prefix, user, password, _trusting(ca) if scheme == "mqtts" else None)

    def topic(self, name: str) -> str:
        return f"{self.prefix}/{name}"

    def __str__(self) -> str:
        user = f"{quote(self.user, safe='')}@" if self.user else ""
        return f"{'mqtts' if self.tls else 'mqtt'}://{user}{self.address}/{self.prefix}"


def _find_password() -> str | None:
    if file := os.environ.get(PASSWORD_FILE_VARIABLE):
        password = read_secret(file, PASSWORD_FILE_VARIABLE).rstrip("\r\n")
    elif not (password := os.environ.get(PASSWORD_VARIABLE, "")):
        return None
    if not (0 < len(password) <= _FIELD_CHARACTERS and password.isprintable()):
        raise InputError(
            f"the MQTT password is not one line of 1 to {_FIELD_CHARACTERS:,} characters; "
            f"check {file or PASSWORD_VARIABLE}"
        )
    return password


def _trusting(ca: str | os.PathLike[str] | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca)
    except OSError as error:
        raise InputError(
            f"cannot use {ca} for TLS: {error.strerror or error}; give `mqtt_ca` a PEM file"
        ) from None
