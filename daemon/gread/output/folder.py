"""The `--out` folder, which holds all of one run's files or all of the run's before."""

import json
import re
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Self

from gread.errors import GreadError, InputError

if TYPE_CHECKING:
    from gread.output.report.page import Page

_FIGURES = re.compile(rb'<meta name="gread-figures" content="([\w. -]*)">')


class OutputFolder:
    """Write files into `draft`, then `publish` them. Until then `out` keeps what it had.

    Creating one proves that `out` can be written. Use it in a `with` block.
    """

    def __init__(self, out: Path) -> None:
        self.out = out
        self._cleanup = ExitStack()
        try:
            for folder in reversed((out, *out.parents)):
                if not folder.is_dir():
                    folder.mkdir(exist_ok=True)
                    self._cleanup.callback(_remove_if_empty, folder)
            # Inside `out`, so that publishing is a few renames on one file system.
            scratch = TemporaryDirectory(prefix=".gread-", dir=out, ignore_cleanup_errors=True)
            self.draft = Path(self._cleanup.enter_context(scratch))
        except OSError as error:
            self.close()
            cause = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"cannot write to {out}: {cause}; give --out another folder") from None

    def claim(self, name: str, start: str) -> None:
        """Refuse to replace a file that does not start as ours do: it may be the user's trace."""
        with suppress(OSError), (self.out / name).open("rb") as file:
            if not file.read(len(start) + 4).removeprefix(BOM_UTF8).startswith(start.encode()):
                self.close()
                raise InputError(
                    f"{self.out / name} is not gread's, and would be replaced; "
                    "give --out another folder"
                )

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Explains a full disk, or any other failure to write."""
        try:
            yield
        except OSError as error:
            raise GreadError(
                f"cannot write to {self.out}: {error.strerror}; its files are as they were, "
                "so mend that or give --out another folder"
            ) from error

    def write_summary(self, summary: dict[str, Any]) -> None:
        (self.draft / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")

    def publish_report(self, summary: dict[str, Any], page: "Page") -> None:
        """Add summary.json and the report to the draft, and publish it."""
        with self.writing():
            self.write_summary(summary)
            page.write(self.draft)
            self.publish()

    def publish(self) -> None:
        """Replace the earlier run's files. Files that are not gread's stay."""
        new = sorted(path.name for path in self.draft.iterdir())
        earlier = self.draft / "earlier"
        earlier.mkdir()
        renames = [
            (self.out / name, earlier / name)
            for name in sorted({*new, *self._earlier_report()})
            if (self.out / name).is_file()
        ]
        renames += [(self.draft / name, self.out / name) for name in new]
        with ExitStack() as undo:
            for source, target in renames:
                undo.callback(_move_back, source, target)
                source.replace(target)
            undo.pop_all()

    def _earlier_report(self) -> list[str]:
        """Its page, and the figures that the page lists in its head."""
        with suppress(OSError), (self.out / "report.html").open("rb") as report:
            if listed := _FIGURES.search(report.read(4096)):
                return ["report.html", *(f"{name}.svg" for name in listed[1].decode().split())]
        return []

    def close(self) -> None:
        self._cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _move_back(source: Path, target: Path) -> None:
    if not source.exists():
        target.replace(source)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
