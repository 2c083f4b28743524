"""program-output/ in an `--out` folder: a file for each program of each run."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from gread.engines import Setup
from gread.errors import GreadError, InputError
from gread.output.folder import OutputFolder, WriteError
from gread.output.ownership import PROGRAM_OUTPUT

_NAME_CHARACTERS = 120

_log = logging.getLogger("gread.programs")


def keeping_output(setup: Setup, folder: OutputFolder | None, *run: object) -> Setup:
    """The setup of a run whose programs print into the folder. `run` names it among several."""
    if folder is None or setup.load.programs is None:
        return setup
    folder.claim(PROGRAM_OUTPUT)
    name = "-".join(re.findall(r"\w+(?:\.\d+)?", " ".join(map(str, run)), re.ASCII))
    logs = folder.draft / PROGRAM_OUTPUT / name[:_NAME_CHARACTERS]
    return replace(setup, load=replace(setup.load, program_output=logs))


@contextmanager
def output_kept_at_failure(folder: OutputFolder | None) -> Iterator[None]:
    """Programs may have run for long, and what they printed tells why one failed."""
    try:
        yield
    except (InputError, WriteError):
        raise
    except (KeyboardInterrupt, GreadError) as ending:
        if folder and (folder.draft / PROGRAM_OUTPUT).is_dir():
            saved = folder.save_partial({"interrupted": True})
            tell = _log.warning if isinstance(ending, KeyboardInterrupt) else ending.add_note
            tell(f"The programs' output is in {saved / PROGRAM_OUTPUT}")
        raise
