import pytest

from support.stand_ins import stand_ins

# Unlike GREAD, it never stops swapping, so a fault finds nodes on their way over a link.
POLICY = """
from gread.policies import Decision, Policy, Slide


class Creep(Policy[None]):
    def __init__(self, steps: int = 1, note: str = ""):
        assert note in ("", "$HOME: 'é' #1"), note
        self.steps = steps

    def decide(self, meeting):
        by = min(self.steps, meeting.hops - 1)
        towards = 1 if meeting.destination.slot > meeting.source.slot else -1
        return Decision(moves=(Slide(meeting.source.slot, 1, towards * by),) if by else ())
"""


@pytest.fixture(scope="session")
def own_policy(tmp_path_factory):
    """The arguments that choose a user's policy, in a file and with text that needs quoting."""
    file = tmp_path_factory.mktemp("policy") / "my $policy.py"
    file.write_text(POLICY, encoding="utf-8")
    return {"policy": f"{file}:Creep", "options": {"steps": "2", "note": "$HOME: 'é' #1"}}


@pytest.fixture(scope="session")
def images(tmp_path_factory):
    with stand_ins(tmp_path_factory.mktemp("images")) as variables:
        yield variables
