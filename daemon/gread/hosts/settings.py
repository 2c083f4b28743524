"""Whether the nodes are hosts, and what their devices are like."""

from dataclasses import dataclass
from typing import Annotated

from gread import limits
from gread.emulation import Emulation
from gread.errors import InputError
from gread.settings.checks import whole_number, yes_or_no
from gread.settings.declaring import Setting, check_settings, fields_of

_ETHERNET_MTU = 1500
_QUEUE_SECONDS = 0.1
_QUEUE_PACKETS = 16  # TCP begins with ten at once.


@dataclass(frozen=True)
class HostSettings:
    hosts: Annotated[
        bool,
        Setting(
            "Make each node a Linux host, on which `gread exec` runs any program.",
            check=yes_or_no,
            panel="Hosts",
        ),
    ] = False
    mtu: Annotated[
        int | None,
        Setting(
            f"The size of a host's largest packet, {_ETHERNET_MTU} by default.",
            "BYTES",
            check=whole_number(limits.MTU_BYTES, " bytes", least=limits.LEAST_MTU_BYTES),
            panel="Hosts",
        ),
    ] = None
    host_buffer: Annotated[
        int | None,
        Setting(
            "A host with this much under way loses its next packets. "
            "By default it suits the links.",
            "BYTES",
            check=whole_number(limits.HOST_BUFFER_BYTES, " bytes"),
            panel="Hosts",
        ),
    ] = None
    link_queue: Annotated[
        int | None,
        Setting(
            "A link with a rate drops the hosts' packets while this much waits there. "
            f"By default, what it sends in {_QUEUE_SECONDS} s, or {_QUEUE_PACKETS} full packets.",
            "BYTES",
            check=whole_number(limits.HOST_BUFFER_BYTES, " bytes"),
            panel="Hosts",
        ),
    ] = None

    def __post_init__(self) -> None:
        check_settings(self)
        for field in fields_of(HostSettings):
            if not self.hosts and getattr(self, field.name):
                raise InputError(
                    f"`{field.name}` does nothing without `hosts=True`; add that, or drop it"
                )

    def check_fits(self, links: Emulation) -> None:
        if self.link_queue and not links.link_rate:
            raise InputError("`link_queue` does nothing without `link_rate`; add that, or drop it")

    def queue_bytes(self, links: Emulation) -> int:
        """Of each link, each way. Links without a rate have no queue, and then it is 0."""
        if not links.link_rate:
            return 0
        sent = min(round(links.bytes_per_second * _QUEUE_SECONDS), limits.HOST_BUFFER_BYTES)
        return self.link_queue or max(sent, _QUEUE_PACKETS * self.packet_bytes)

    @property
    def packet_bytes(self) -> int:
        return self.mtu or _ETHERNET_MTU
