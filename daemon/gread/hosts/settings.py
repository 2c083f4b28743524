"""Whether the nodes are hosts, and what their devices are like."""

from dataclasses import dataclass
from typing import Annotated

from gread import limits
from gread.errors import InputError
from gread.settings.checks import whole_number, yes_or_no
from gread.settings.declaring import Setting, check_settings, fields_of

_ETHERNET_MTU = 1500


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

    def __post_init__(self) -> None:
        check_settings(self)
        for field in fields_of(HostSettings):
            if not self.hosts and getattr(self, field.name):
                raise InputError(
                    f"`{field.name}` does nothing without `hosts=True`; add that, or drop it"
                )

    @property
    def packet_bytes(self) -> int:
        return self.mtu or _ETHERNET_MTU
