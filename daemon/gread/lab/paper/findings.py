"""The result of `gread paper`."""

from dataclasses import dataclass
from typing import Any

from gread.lab.paper.claims import Claim

CAVEAT = "Measurements at these sizes can support an asymptotic claim; they do not prove it."


@dataclass(frozen=True)
class PaperResult:
    """Every claim, with those about GREAD turned on `policy`."""

    policy: str
    seed: int
    nodes: int
    claims: list[Claim]
    seconds: float

    @property
    def verdict(self) -> str:
        failed = [claim.name for claim in self.claims if not claim.holds]
        total = len(self.claims)
        if not failed:
            return f"The measurements support all {total} claims."
        return (
            f"The measurements support {total - len(failed)} of {total} claims, "
            f"and not {', '.join(failed)}."
        )

    def as_json(self) -> dict[str, Any]:
        return {**vars(self), "claims": [claim.as_json() for claim in self.claims]}
