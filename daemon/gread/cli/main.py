"""The `gread` command: how it starts and ends."""

import gc
import io
import os
import sys
from typing import NoReturn

from gread.cli.terminal import note
from gread.errors import GreadError, InputError
from gread.interruption import take_ending_signals

_INTERRUPTED = 130  # How typer exits after a KeyboardInterrupt.


def main() -> None:
    take_ending_signals()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name may not fit the locale.
    # A batch makes thousands of objects and no cycles, so the usual 700 means searching in vain.
    gc.set_threshold(50_000)
    try:
        from gread.cli.commands import build_app  # In here, for a Ctrl-C that comes early.

        build_app()(prog_name="gread")
    except GreadError as error:
        message = "\n".join([str(error), *getattr(error, "__notes__", ())])
        _fail(message, 2 if isinstance(error, InputError) else 1)
    except OSError as error:
        # If it was stdout that failed, the flush at exit must not try again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        _fail(f"{error}; fix that, and run the command again")
    except ModuleNotFoundError as error:  # The container image has no matplotlib.
        _fail(f"this needs {error.name}; install it, or run the command where it is installed")
    except KeyboardInterrupt:
        _fail("interrupted")
    except SystemExit as ending:
        if ending.code == _INTERRUPTED:
            _fail("interrupted")
        raise


def _fail(message: str, status: int = 1) -> NoReturn:
    note(f"gread: {message}")
    sys.exit(status)
