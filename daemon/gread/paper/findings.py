"""The result of `gread paper`."""

from dataclasses import dataclass
from typing import Any

from gread.paper.claims import Claim
from gread.paper.claims.claim import OURS
from gread.rows import Row, Tabular
from gread.wording import listed, policy_label

CAVEAT = "Measurements at these sizes can support an asymptotic claim; they do not prove it."

_COLUMNS = (
    *("name", "source", "claim", "quantity", "measured"),
    *("relation", "limit", "bound_is_ours", "holds"),
    "judges_policy",
)


@dataclass(frozen=True)
class PaperResult(Tabular):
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
    def corrected(self) -> list[Claim]:
        """The claims that hold only in the form that their proofs support."""
        refuted = {erratum.name for erratum in self.errata if not erratum.holds}
        return [claim for claim in self.claims if claim.holds and claim.corrects in refuted]

    @property
    def verdict(self) -> str:
        """First what the measurements say of the paper, and then of a policy in GREAD's place."""
        bounds = [claim for claim in self.claims if claim.judges_policy]
        claims = [claim for claim in self.claims if not claim.judges_policy]
        sentences = [self._on_paper(claims)] if claims or not bounds else []
        return " ".join([*sentences, self._on_policy(bounds)] if bounds else sentences)

    def _on_paper(self, claims: list[Claim]) -> str:
        """It counts each claim once: as stated, only as corrected, or not supported."""
        failed = [claim for claim in claims if not claim.holds]
        if self.interrupted:  # Without the errata, we cannot tell which needed correcting.
            parts = [f"{len(claims) - len(failed)} of the {len(claims)} measured so far"]
        else:
            sources = [claim.source for claim in self.corrected if claim in claims]
            stated = len(claims) - len(failed) - len(sources)
            parts = [f"{stated} of {len(claims)} claims as the paper states them"]
            if sources:
                parts.append(f"{len(sources)} more once corrected ({listed(sources)})")
        verdict = f"The measurements support {', and '.join(parts)}."
        return verdict + (f" They do not support {_named(failed)}." if failed else "")

    def _on_policy(self, bounds: list[Claim]) -> str:
        met = [bound for bound in bounds if bound.holds]
        missed = [bound for bound in bounds if not bound.holds]
        verdict = f"{policy_label(self.policy)} meets {len(met)} of {len(bounds)} bounds"
        verdict += " that the paper gives for GREAD" + (f": {_named(met)}." if met else ".")
        return verdict + (f" It does not meet {_named(missed)}." if missed else "")

    @property
    def footnote(self) -> str:
        ours = sum(claim.bound_is_ours for claim in self.claims)
        return (
            f"{OURS} The constant is ours, in {ours} of the {len(self.claims)} bounds: "
            "there the paper gives at most an order of growth."
        )

    def records(self) -> list[Row]:
        """One for each claim, and then for each erratum."""
        return [
            {name: getattr(claim, name) for name in _COLUMNS} | {"erratum": claims is self.errata}
            for claims in (self.claims, self.errata)
            for claim in claims
        ]

    def as_json(self) -> dict[str, Any]:
        return {
            **vars(self),
            "claims": [claim.as_json() for claim in self.claims],
            "errata": [erratum.as_json() for erratum in self.errata],
        }


def _named(claims: list[Claim]) -> str:
    return listed([f"{claim.name} ({claim.source})" for claim in claims])
