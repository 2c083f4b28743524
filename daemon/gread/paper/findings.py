"""The result of `gread paper`."""

from dataclasses import dataclass
from typing import Any

from gread.output.report.wording import listed
from gread.paper.claims import Claim

CAVEAT = "Measurements at these sizes can support an asymptotic claim; they do not prove it."


@dataclass(frozen=True)
class PaperResult:
    """Every claim, with those about GREAD turned on `policy`.

    `errata` are statements that the paper words too strongly, measured as it words them. The
    form of each that its proof does support is among the claims.
    """

    policy: str
    seed: int
    nodes: int
    claims: list[Claim]
    errata: list[Claim]
    seconds: float
    interrupted: bool = False  # If so, the lists hold only what was measured by then.

    @property
    def verdict(self) -> str:
        failed = [claim.name for claim in self.claims if not claim.holds]
        total = len(self.claims)
        verdict = f"The measurements support all {total} claims."
        if failed:
            share = f"{total - len(failed)} of {total}"
            verdict = f"The measurements support {share} claims, and not {listed(failed)}."
        if refuted := sum(not erratum.holds for erratum in self.errata):
            verdict += f" As the paper words them, {refuted} do not hold: see the errata."
        return verdict

    def as_json(self) -> dict[str, Any]:
        return {
            **vars(self),
            "claims": [claim.as_json() for claim in self.claims],
            "errata": [erratum.as_json() for erratum in self.errata],
        }
