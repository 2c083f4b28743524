"""The paper's adversary, and the check of all its claims."""

from gread.paper.adversary import AdversaryResult
from gread.paper.checking import check_paper
from gread.paper.claims import Claim
from gread.paper.findings import PaperResult
from gread.paper.game import adversary

__all__ = ["AdversaryResult", "Claim", "PaperResult", "adversary", "check_paper"]
