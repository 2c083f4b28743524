"""sweep.csv: a row for each run."""

from collections.abc import Iterable
from pathlib import Path

from gread.compare.sweep.rows import COLUMNS, Columns, SweepRun
from gread.output.folder import OutputFolder
from gread.traces.spreadsheet import field

_NAME = "sweep.csv"


class CsvFile:
    def __init__(self, folder: OutputFolder, columns: Columns) -> None:
        folder.claim(_NAME, ",".join(COLUMNS))
        self._folder = folder
        self._columns = columns
        # Finished results stay together until ours replace them all.
        self._is_live = not (folder.out / "report.html").exists()
        self._has_begun = False

    def show(self, run: SweepRun) -> None:
        """Let the user watch the rows come in."""
        if self._is_live:
            self._write(self._folder.out, [run], anew=not self._has_begun)
            self._has_begun = True

    def draft(self, runs: Iterable[SweepRun]) -> None:
        self._write(self._folder.draft, runs, anew=True)

    def _write(self, folder: Path, runs: Iterable[SweepRun], *, anew: bool) -> None:
        with self._folder.writing(), (folder / _NAME).open("wb" if anew else "ab") as file:
            if anew:
                file.write(_line(self._columns.names))
            file.writelines(_line(run.row(self._columns).values()) for run in runs)


def _line(values: Iterable[object]) -> bytes:
    cells = [field(v) if isinstance(v, str) else "" if v is None else str(v) for v in values]
    return f"{','.join(cells)}\n".encode(errors="backslashreplace")
