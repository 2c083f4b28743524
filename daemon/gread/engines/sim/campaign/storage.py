"""A state folder that outlives the controllers of one run."""

import os
import shutil
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

from gread.controller.ledger import Ledger
from gread.controller.logic.committed import Committed
from gread.controller.logic.settings import ControllerSettings

# Nothing here cuts the power, so waiting for a disk would prove nothing.
_MEMORY = "/dev/shm"


class Storage:
    def __init__(self, settings: ControllerSettings) -> None:
        self._settings, self._resources = settings, ExitStack()
        self._folder: Path | None = None

    def open(self, fresh: Committed) -> tuple[Committed, Ledger]:
        """Each ledger opens a copy, made before the last one could tidy up: what a kill leaves."""
        with self._resources.pop_all():
            parent = _MEMORY if os.access(_MEMORY, os.W_OK) else None
            folder = self._resources.enter_context(TemporaryDirectory(prefix="gread-", dir=parent))
            if self._folder:
                shutil.copytree(self._folder, folder, dirs_exist_ok=True)
        self._folder = Path(folder)
        ledger = self._resources.enter_context(Ledger(self._folder, fresh, self._settings))
        return ledger.committed, ledger

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._resources.close()
