import re
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture
def manual():
    return (DOCS / "own-policy.md").read_text()


@pytest.fixture
def patient(tmp_path, monkeypatch):
    """The tutorial's policy, saved in the working directory."""
    code, *_ = re.findall(r"```python\n(.*?)```", (DOCS / "tutorial.md").read_text(), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    file = tmp_path / "patient.py"
    file.write_text(code)
    yield file
    sys.modules.pop("patient", None)
