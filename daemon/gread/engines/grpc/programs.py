"""A local cluster of hosts, whose demand is what programs send between them."""

import math
import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from gread.controller.logic.ticket import Sender
from gread.engines.grpc import loop
from gread.engines.grpc.engine import GrpcEngine
from gread.engines.interface import Batch, Setup
from gread.engines.live import News
from gread.engines.result import Result
from gread.errors import GreadError, InputError, PolicyError
from gread.programs.output import INDEX, write_index
from gread.programs.running import ProgramRun

_LOOK_SECONDS = 0.05  # The programs' times do not depend on it.


class ProgramsEngine(GrpcEngine):
    """`serve` runs the programs of the load, once. It has no use for batches."""

    on_hosts = True

    def __init__(self, order: Sequence[str], setup: Setup) -> None:
        assert setup.load.programs
        self._programs, self._has_finished = setup.load.programs, False
        self._cleanup = ExitStack()
        try:
            super().__init__(order, setup)
        except InputError as error:  # Nobody gave `hosts`.
            raise InputError(str(error).replace("`hosts=True`", "running programs")) from None
        try:
            self._run = self._open_run(setup.load.program_output)
        except BaseException:
            self.close()
            raise

    def added_to(self, result: Result) -> Result:
        assert self._gateway
        each, drops = self._run.results(), self._gateway.drops()
        result = replace(result, programs=each, better=self._programs.better, dropped_packets=drops)
        if not self._has_finished:
            return result
        measures = [program["measure"] for program in each if program["measure"] is not None]
        return replace(
            result,
            programs_seconds=max(program["seconds"] or 0 for program in each),
            measure=math.fsum(measures) if measures else None,
        )

    def close(self) -> None:
        try:
            self._cleanup.close()
        finally:
            super().close()

    def _open_run(self, logs: Path | None) -> ProgramRun:
        assert self._gateway
        try:
            logs = logs or Path(self._cleanup.enter_context(TemporaryDirectory(prefix="gread-")))
            logs.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise GreadError(f"cannot keep the programs' output: {error}") from None
        run = ProgramRun(self._programs, self._gateway.entries, logs)
        self._cleanup.callback(lambda: write_index(logs / INDEX, run.results()))
        self._cleanup.callback(run.close)
        return run

    def _feed(self, batches: Iterable[Batch], sender: Sender) -> News:
        assert self._gateway
        self._gateway.listeners.append(self._schedule.note_first)
        for _ in self._run.steps():
            loop.finish(self._check_line())
            yield from self._news()
            time.sleep(_LOOK_SECONDS)
        loop.finish(self._stop_taking())
        yield from self._finish()
        loop.finish(self._check_line())
        self._has_finished = True

    async def _check_line(self) -> None:
        if self._driver.failure:
            raise self._driver.failure
        # Packets go on without a policy, and the run would pass for one of that policy's.
        if failure := self._driver.status().policy_failure:
            raise PolicyError(failure)

    async def _stop_taking(self) -> None:
        """The kernel goes on sending for closed sockets, and the line would never be at rest."""
        assert self._gateway
        self._gateway.stop_taking()
