"""The options for a line that has agents: its links, and who may connect."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from gread import limits
from gread.cli.options import option
from gread.errors import InputError

if TYPE_CHECKING:
    from gread.api import Access

_UNIT_SECONDS = {"s": 1, "ms": 1e-3, "": 1e-3, "us": 1e-6, "µs": 1e-6}

_NETWORK = "Network"
Processes = Annotated[
    int | None, option(_NETWORK, "P", "Processes that host the agents. One a core by default.")
]
LinkDelay = Annotated[
    str, option(_NETWORK, "MS", "Milliseconds that a frame takes over a link; or 0.2s, 50us.")
]
LinkJitter = Annotated[str, option(_NETWORK, "MS", "The most that the delay varies, either way.")]
PayloadBytes = Annotated[
    int, option(_NETWORK, "B", "The size of a request that brings no payload of its own.")
]
NodeBytes = Annotated[int, option(_NETWORK, "B", "Bytes that a node takes along in every swap.")]
Autonomous = Annotated[
    bool,
    option(
        _NETWORK,
        None,
        "The agents settle conflicts themselves, and may serve requests out of turn.",
        "--autonomous",
    ),
]
InFlight = Annotated[
    int | None,
    option(
        _NETWORK,
        "M",
        f"The most requests under way at once: {limits.IN_FLIGHT_REQUESTS} by default, or "
        f"{limits.AUTONOMOUS_IN_FLIGHT} if autonomous. With 1, latency is free of queueing.",
    ),
]
RecoveryTimeout = Annotated[
    float,
    option(
        _NETWORK,
        "SECONDS",
        f"How long callers wait for a recovery, {limits.RECOVERY_TIMEOUT_SECONDS:g} by default.",
    ),
]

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
class NetworkOptions:
    link_delay: LinkDelay = "0"
    link_jitter: LinkJitter = "0"
    payload_bytes: PayloadBytes = 0
    node_bytes: NodeBytes = 0
    autonomous: Autonomous = False
    in_flight: InFlight = None
    recovery_timeout: RecoveryTimeout = limits.RECOVERY_TIMEOUT_SECONDS

    def arguments(self) -> dict[str, Any]:
        """As `run` and `Cluster` take them."""
        from gread.emulation import Emulation

        return {
            "emulation": Emulation(
                _seconds("--link-delay", self.link_delay),
                _seconds("--link-jitter", self.link_jitter),
                self.payload_bytes,
                self.node_bytes,
            ),
            "autonomous": self.autonomous,
            "in_flight": self.in_flight,
            "recovery_timeout_seconds": self.recovery_timeout,
        }


@dataclass(kw_only=True)
class CallerOptions:
    token_file: TokenFile = None
    tls_cert: Certificate = None
    tls_key: Key = None
    tls_ca: Authority = None
    tls_name: CertifiedName = None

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


def _seconds(flag: str, text: str) -> float:
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?([a-zµ]*)", text.strip(), re.ASCII)
    if not match or match[2] not in _UNIT_SECONDS:
        raise InputError(f"{flag} is {text!r}; give milliseconds, or a unit as in 0.2s or 50us")
    return float(match[1]) * _UNIT_SECONDS[match[2]]
