"""The load that a deployment's injector sends, in rounds that each begin with a reset."""

from dataclasses import dataclass
from math import ceil
from typing import Annotated

from gread.engines.load import Load
from gread.settings.checks import yes_or_no
from gread.settings.declaring import Setting, check_settings

_PANEL = "Injector"
_ROUND_SECONDS = 120


@dataclass(frozen=True)
class Injector:
    workload: Annotated[
        str | None,
        Setting("What it sends, as for `gread inject`. By default line.", "NAME", panel=_PANEL),
    ] = None
    rate: Annotated[
        float | None,
        Setting("Rows a second. By default one for every four nodes.", "R", panel=_PANEL),
    ] = None
    requests: Annotated[
        int | None,
        Setting(
            "After so many rows it resets the line and begins again. By default after two minutes.",
            "M",
            panel=_PANEL,
        ),
    ] = None
    packets: Annotated[
        bool,
        Setting(
            "Send the rows as packets of --payload-bytes, which wait for no policy.",
            check=yes_or_no,
            panel=_PANEL,
        ),
    ] = False

    def __post_init__(self) -> None:
        check_settings(self)

    @property
    def is_chosen(self) -> bool:
        return self != Injector()

    def flags(self, nodes: int) -> list[str]:
        """For `gread inject`. Refuses now whatever that would refuse in a container's log."""
        from gread.traces.scenarios.workloads import workload  # Too slow for `gread --help`.

        name = "line" if self.workload is None else self.workload
        rate = Load(rate=self.rate).rate or nodes / 4
        rows = ceil(rate * _ROUND_SECONDS) if self.requests is None else self.requests
        workload(name, nodes=nodes, requests=rows)
        flags = [f"--workload={name}", f"--rate={rate}"]
        if self.is_chosen:  # Otherwise it is the workload's own default.
            flags.append(f"--requests={rows}")
        if self.packets:
            flags.append("--packets")
        return [*flags, "--reset", "--repeat"]
