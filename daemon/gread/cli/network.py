"""The options that say who may connect."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from gread.cli.options import option

if TYPE_CHECKING:
    from gread.api import Access

_ACCESS = "Access"
TokenFile = Annotated[
    Path | None,
    option(_ACCESS, "FILE", "Holds the cluster's token; or set GREAD_TOKEN or GREAD_TOKEN_FILE."),
]
Certificate = Annotated[Path | None, option(_ACCESS, "FILE", "Our TLS certificate, as PEM.")]
Key = Annotated[Path | None, option(_ACCESS, "FILE", "Its private key.")]
Authority = Annotated[Path | None, option(_ACCESS, "FILE", "The CA of the others' certificates.")]
CertifiedName = Annotated[
    str | None, option(_ACCESS, "NAME", "The name in their certificates, if not the host dialled.")
]
Mutual = Annotated[
    bool, option(_ACCESS, None, "Admit only callers with a certificate of the CA.", "--tls-mutual")
]
Insecure = Annotated[
    bool, option(_ACCESS, None, "Listen beyond loopback without a token.", "--insecure")
]


@dataclass(kw_only=True)
class CallerOptions:
    token_file: TokenFile = None
    tls_cert: Certificate = None
    tls_key: Key = None
    tls_ca: Authority = None
    tls_name: CertifiedName = None

    def flags(self) -> list[str]:
        """Those that were given, for a command that we suggest."""
        given = ((field.name, getattr(self, field.name)) for field in fields(CallerOptions))
        return [f"--{name.replace('_', '-')}={value}" for name, value in given if value]

    def access(self, **as_listener: bool) -> "Access":
        from gread.wire.access import Access, find_token

        certificate, key, ca = (
            str(path) if path else None for path in (self.tls_cert, self.tls_key, self.tls_ca)
        )
        return Access(
            token=find_token(self.token_file),
            tls_certificate=certificate,
            tls_key=key,
            tls_ca=ca,
            tls_name=self.tls_name,
            **as_listener,
        )


@dataclass(kw_only=True)
class ListenerOptions(CallerOptions):
    tls_mutual: Mutual = False
    insecure: Insecure = False

    def access(self, **as_listener: bool) -> "Access":
        return super().access(tls_mutual=self.tls_mutual, insecure=self.insecure)
