"""The libraries of the `formats` extra, imported only when a file needs one."""

from importlib import import_module
from typing import Any

from gread.errors import InputError


def library(module: str, need: str) -> Any:
    """The module. `need` says why, as in "trace.parquet is a Parquet file"."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{need}, which takes {module.partition('.')[0]} to read; "
            "install it with `pip install 'gread[formats]'`"
        ) from None
