import re
import sys
from pathlib import Path

import pytest


@pytest.fixture
def manual():
    return (Path(__file__).parents[2] / "docs/own-policy.md").read_text()


@pytest.fixture
def patient(manual, tmp_path, monkeypatch):
    """The manual's example, saved in the working directory as the manual says."""
    code, _ = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    file = tmp_path / "patient.py"
    file.write_text(code)
    yield file
    sys.modules.pop("patient", None)
