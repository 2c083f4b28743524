"""Programs and packages that only some machines have."""

import importlib
import os
import shutil
import sys
from pathlib import Path

import pytest


def missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing, and CI skips nothing", pytrace=False)
    pytest.skip(f"needs {what}", allow_module_level=True)


def need_program(name):
    """The program's path. Without it the test is skipped, or fails in CI."""
    folders = [str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"]
    return shutil.which(name, path=os.pathsep.join(folders)) or missing(name)


def need_conda_program(name):
    """One that `make test-deploy` installs. It stays off the PATH, where it could hide another."""
    path = Path(sys.prefix) / "conda/bin" / name
    return str(path) if path.exists() else missing(f"{name}, which micromamba installs")


def need_module(name):
    """The module. Without it the test is skipped, or fails in CI."""
    try:
        return importlib.import_module(name)
    except ImportError:
        return missing(f"the package {name}")
