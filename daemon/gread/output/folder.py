"""The `--out` folder, which holds all of one run's files or all of the run's before."""

import json
import logging
import os
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from gread.errors import GreadError, InputError
from gread.interruption import uninterrupted
from gread.output.ownership import (
    PROGRAM_OUTPUT,
    SETTINGS_FILE,
    SETTINGS_HEADING,
    SPARE_SETTINGS_FILE,
    SUMMARY_MARK,
    head_of,
    is_our_summary,
    is_ours,
    starts_with,
)
from gread.output.scratch import draft_in

if TYPE_CHECKING:
    from gread.config.record import Record
    from gread.output.report.page import Page

_FIGURES = re.compile(rb'<meta name="gread-figures" content="([\w. -]*)">')

_log = logging.getLogger("gread.output")


class WriteError(GreadError):
    """The results could not be put into the folder."""


class OutputFolder:
    """Write files into `draft`, then `publish` them. Until then `out` keeps what it had.

    Creating one proves that `out` can be written, and claims summary.json and report.html. `claim`
    any other name before the work begins, except a report's figures. Use it in a `with` block.
    """

    def __init__(self, out: Path, *, report: bool = True) -> None:
        """Without a `report`, it claims nothing and leaves an earlier run's report in place."""
        self.out, self._has_report = out, report
        self._recognisers: dict[str, Callable[[Path], bool]] = {
            # A shell that sends our JSON there makes the file before we start.
            "summary.json": lambda path: is_ours(path) or _is_empty_file(path),
        }
        self._settings_name = SETTINGS_FILE
        self._settings_text: Callable[[Path], str] | None = None
        self._cleanup = ExitStack()
        try:
            if report:
                self.claim("summary.json")
                self.claim("report.html")
            for folder in reversed((out, *out.parents)):
                if not folder.is_dir():
                    folder.mkdir(exist_ok=True)
                    self._cleanup.callback(_remove_if_empty, folder)
            self.draft = self._cleanup.enter_context(draft_in(out))
        except OSError as error:
            self.close()
            cause = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"cannot write to {out}: {cause}; give `out` another folder") from None

    def claim(self, name: str, start: str | Callable[[Path], bool] | None = None) -> None:
        """Refuse now if a file of the user's has this name.

        For a kind that `is_ours` does not know, `start` is how ours begin, or a test of the path.
        """
        if isinstance(start, str):
            self._recognisers[name] = lambda path: starts_with(path, start)
        elif start:
            self._recognisers[name] = start
        if self._is_taken(name):
            self.close()
            raise InputError(
                f"{self.out / name} is not gread's, and would be replaced; "
                "give `out` another folder"
            )

    def keep_settings(self, record: "Record") -> None:
        """Claim settings.toml, which is then written with the summary."""
        from gread.config.writing import settings_text  # Only a run that writes needs its library.

        if self._is_taken(SETTINGS_FILE):  # Earlier releases ran here, so we must too.
            self._settings_name = SPARE_SETTINGS_FILE
            self.claim(SPARE_SETTINGS_FILE)
            _log.warning(
                f"{self.out / SETTINGS_FILE} is not gread's, and is left alone. "
                f"This run's settings go to {SPARE_SETTINGS_FILE}."
            )
        record.keep_digests()
        self._settings_text = partial(settings_text, record, SETTINGS_HEADING, self._settings_name)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Explains a full disk, or any other failure to write."""
        try:
            yield
        except OSError as error:
            raise WriteError(
                f"cannot write to {self.out}: {error.strerror}; its files are as they were, "
                "so fix that or give `out` another folder"
            ) from error

    def write_summary(self, summary: dict[str, Any]) -> None:
        if not is_our_summary(summary):
            summary = summary | SUMMARY_MARK
        (self.draft / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")

    def publish_report(self, summary: dict[str, Any], page: "Page") -> None:
        """Add summary.json and the report to the draft, and publish it."""
        with self.writing():
            self.write_summary(summary)
            self._write_settings(self.out)
            page.write(self.draft, self._is_taken)
            self.publish()

    def publish(self) -> None:
        """Replace the earlier run's files. Files that are not gread's stay."""
        new = sorted(path.name for path in self.draft.iterdir())
        if taken := [name for name in new if self._is_taken(name)]:
            self._write_settings(self.out / "results")
            raise WriteError(
                f"{self.out / taken[0]} is not gread's, and was left alone; "
                f"the results are in {self._set_aside('results')}"
            )
        earlier = self.draft.with_name("earlier")
        earlier.mkdir(exist_ok=True)
        renames = [
            (self.out / name, earlier / name)
            for name in sorted({*new, *self._earlier_report()})
            if (self.out / name).exists() and not self._is_taken(name)
        ]
        renames += [(self.draft / name, self.out / name) for name in new]
        with uninterrupted(), ExitStack() as undo:
            for source, target in renames:
                undo.callback(_move_back, source, target)
                source.replace(target)
            undo.pop_all()

    def save_partial(self, summary: dict[str, Any]) -> Path:
        """Keep the draft of a run that ended early, beside the earlier run's files."""
        with self.writing():
            for file in list(self.draft.iterdir()):
                if file.suffix in (".html", ".svg", ".pdf"):  # The report is unfinished.
                    file.unlink()
            self.write_summary(summary)
            self._write_settings(self.out / "partial")
            return self._set_aside("partial")

    def save_only(self, name: str) -> Path:
        """Keep one file of the draft where `save_partial` would. This needs no room on the disk."""
        with self.writing():
            for file in list(self.draft.iterdir()):
                if file.is_file() and file.name != name:
                    file.unlink()
            return self._set_aside("partial") / name

    def _write_settings(self, folder: Path) -> None:
        """Its paths count from a folder as deep as this one, where the draft will end up."""
        if self._settings_text:
            text = self._settings_text(folder)
            (self.draft / self._settings_name).write_text(text, encoding="utf-8")

    def _set_aside(self, name: str) -> Path:
        """Publish the draft in a new folder, `name`-1 or the next that is free, within `out`."""
        folders = (self.out / f"{name}-{number}" for number in count(1))
        folder = next(folder for folder in folders if not os.path.lexists(folder))
        return self.draft.rename(folder)

    def _is_taken(self, name: str) -> bool:
        path = self.out / name
        return os.path.lexists(path) and not self._recognisers.get(name, is_ours)(path)

    def _earlier_report(self) -> list[str]:
        """Its page, the figures that the page lists in its head, and what only some runs write."""
        logs = ["packets.csv", SETTINGS_FILE, SPARE_SETTINGS_FILE]
        if self._has_report and (listed := _FIGURES.search(head_of(self.out / "report.html"))):
            names = listed[1].decode().split()
            figures = [name + end for name in names for end in (".svg", ".pdf")]
            return ["report.html", PROGRAM_OUTPUT, *logs, *figures]
        return logs if self._has_report else []

    def close(self) -> None:
        self._cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def optional_folder(
    out: str | os.PathLike[str] | None, *, report: bool = True
) -> AbstractContextManager[OutputFolder | None]:
    if not isinstance(out, str | os.PathLike | None):
        raise InputError(f"`out` is {out!r:.40}; give the path of a folder")
    return nullcontext() if out is None else OutputFolder(Path(out), report=report)


def _is_empty_file(path: Path) -> bool:
    return path.is_file() and not path.lstat().st_size


def _move_back(source: Path, target: Path) -> None:
    if not source.exists():
        target.replace(source)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
