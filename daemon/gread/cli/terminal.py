"""Writing to the terminal. Results go to stdout, progress and notes to stderr."""

import json
import shlex
import sys
import time
from collections.abc import Callable, Iterator, Sized
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from gread.cli.flags import with_flags
from gread.interruption import ignoring_echoes
from gread.wording import visible

PARTIAL = "Partial result, interrupted: "


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that a name cannot drive a terminal."""
    return visible(text).replace("\n", r"\n")


def note(text: str) -> None:
    print(visible(with_flags(text)), file=sys.stderr, flush=True)


def show_log(*, warnings_only: bool = False) -> None:
    """Turn what a long-running command has to tell into notes."""
    import logging

    class Notes(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            # A run's warnings stand among its other notes, and only a service's log needs a clock.
            clock = "" if warnings_only else time.strftime("%H:%M:%S ")
            note(clock + record.getMessage())

    log = logging.getLogger("gread")
    log.addHandler(Notes())
    log.setLevel(logging.WARNING if warnings_only else logging.INFO)


def until_interrupted() -> AbstractContextManager[None]:
    """For a command that is meant to be ended by Ctrl-C or SIGTERM."""
    return suppress(KeyboardInterrupt)


def command_line() -> str:
    return shlex.join(["gread", *sys.argv[1:]])


def print_json(value: dict[str, Any]) -> None:
    print(json.dumps(value), file=sys.__stdout__, flush=True)


@contextmanager
def showing_partial(show: Callable[[Any], None]) -> Iterator[None]:
    """If the block is interrupted, show the result so far and say where it was saved."""
    with ignoring_echoes():
        try:
            yield
        except KeyboardInterrupt as interruption:
            if partial := getattr(interruption, "partial_result", None):
                # Ctrl-C also ends the `tee` or `less` that reads our output.
                with suppress(BrokenPipeError):
                    show(partial)
                for text in getattr(interruption, "__notes__", ()):
                    note(text)
            raise


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[Sized], None]]:
    """A bar with the time left. Call what this yields with each list of finished things."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    with progress_bar(label, total) as show:
        yield lambda done: show(len(done), "")


@contextmanager
def progress_bar(label: str, total: int) -> Iterator[Callable[[int, str], None]]:
    """Call what this yields with how many more are done, and a remark to stand beside the bar."""
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
        bars.TextColumn("left  {task.fields[remark]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=4,
    ) as bar:
        task = bar.add_task(printable(label), total=total, remark="")
        yield lambda done, remark: bar.update(task, advance=done, remark=remark)
