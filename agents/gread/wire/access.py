"""Who may connect: the token, TLS, and the rule that listening beyond loopback needs a token."""

import hmac
import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from gread.errors import InputError
from gread.wire.address import Address

TOKEN_VARIABLE = "GREAD_TOKEN"
TOKEN_FILE_VARIABLE = "GREAD_TOKEN_FILE"
_TOKEN_CHARACTERS = 1024
_SECRET_BYTES = 64 * 1024


@dataclass(frozen=True)
class Access:
    """One party's credentials, both as a listener and as a caller. Paths name PEM files."""

    token: str | None = field(default=None, repr=False)
    insecure: bool = False  # Listen beyond loopback without a token.
    tls_certificate: str | None = None
    tls_key: str | None = None
    tls_ca: str | None = None
    tls_mutual: bool = False  # Accept only callers with a certificate from the CA.
    tls_name: str | None = None  # The name in a listener's certificate, if not the one dialled.

    def __post_init__(self) -> None:
        token = self.token
        if token is not None and not (
            isinstance(token, str)
            and 0 < len(token) <= _TOKEN_CHARACTERS
            and token.isascii()
            and token.isprintable()
        ):
            raise InputError(
                f"the token is not one line of 1 to {_TOKEN_CHARACTERS:,} ASCII characters; "
                "make one with `openssl rand -hex 32`"
            )
        if bool(self.tls_certificate) != bool(self.tls_key):
            raise InputError("`tls_certificate` and `tls_key` go together; give both")
        if (self.tls_mutual and not self.tls_ca) or (self.tls_name and not self.uses_tls):
            raise InputError("`tls_mutual` and `tls_name` need `tls_ca`; give it too")
        if self.uses_tls:
            self._check_tls_files()

    @classmethod
    def given(cls, access: "Access | None") -> "Access":
        """What a caller passed as `access`, by default the environment's token."""
        if access is None:
            return cls(find_token())
        if not isinstance(access, cls):  # Its value may be a token, so it is not shown.
            raise InputError("`access` is no Access; pass a token as gread.api.Access(token)")
        return access

    @property
    def uses_tls(self) -> bool:
        return bool(self.tls_certificate or self.tls_ca)

    @property
    def metadata(self) -> tuple[tuple[str, str], ...]:
        """What a caller sends."""
        return (("authorization", f"Bearer {self.token}"),) if self.token else ()

    def admits(self, authorization: object) -> bool:
        """Whether the value of an `authorization` header lets its sender in."""
        if self.token is None:
            return True
        return isinstance(authorization, str) and hmac.compare_digest(
            authorization.encode(errors="replace"), f"Bearer {self.token}".encode()
        )

    def check_listener(self, address: Address, flag: str) -> None:
        if not (address.is_loopback or self.token or self.insecure):
            raise InputError(
                f"{flag} {address} is open to other machines; set a token with `token` "
                f"or {TOKEN_VARIABLE}, or pass `insecure=True`"
            )
        if self.tls_ca and not self.tls_certificate:
            raise InputError(
                "a listener needs a certificate for TLS; give `tls_certificate` and `tls_key`"
            )

    def _check_tls_files(self) -> None:
        """gRPC takes a bad file for a busy port or a dead peer, so OpenSSL reads them first."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        files = self.tls_ca
        try:
            if self.tls_ca:
                context.load_verify_locations(self.tls_ca)
            if self.tls_certificate:
                files = f"{self.tls_certificate} with {self.tls_key}"
                context.load_cert_chain(self.tls_certificate, self.tls_key, password="")
        except OSError as error:
            raise InputError(
                f"cannot use {files} for TLS: {error.strerror or error}; "
                "give PEM files, with a key that fits the certificate and has no passphrase"
            ) from None


def find_token(file: str | os.PathLike[str] | None = None) -> str | None:
    """The token in `file`, or else the one that the environment gives or points to."""
    file = file or os.environ.get(TOKEN_FILE_VARIABLE)
    if not file:
        return os.environ.get(TOKEN_VARIABLE, "").strip() or None
    return read_secret(file, "the token file").strip()


def read_secret(file: str | os.PathLike[str], what: str) -> str:
    """The start of a file, however an editor or a shell has encoded it."""
    try:
        with Path(file).open("rb") as stream:
            raw = stream.read(_SECRET_BYTES)
    except OSError as error:
        raise InputError(
            f"cannot read {what} {file}: {error.strerror}; check its path and permissions"
        ) from None
    encoding = "utf-16" if raw.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    return raw.decode(encoding, errors="replace")
