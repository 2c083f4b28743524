"""The `--out` folder of a cluster with hosts: their traffic as a trace, and a run's files."""

import asyncio
import mmap
import os
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from gread.config.record import Record
from gread.controller.driver import Driver
from gread.controller.driver.tasks import background_task
from gread.controller.hosts.gateway import Gateway
from gread.engines.interface import TalliedLine, Traffic
from gread.engines.load import Load
from gread.engines.result import Result
from gread.engines.steering import OutcomesWithSwaps
from gread.engines.tally import Tally
from gread.errors import GreadError, MismatchError
from gread.model.outcome import Outcome
from gread.output.folder import WriteError
from gread.output.recording import Recording
from gread.output.request_log import name_cell
from gread.policies import Move
from gread.traces.formats.table import CAPTURE_HEADER
from gread.values.hosts import drops_in_words
from gread.values.pace import added_between
from gread.values.packet import Packet
from gread.wording import duration

TRACE_FILE = "traffic.csv"

_HEADER = f"{CAPTURE_HEADER}\n"
_WRITE_SECONDS = 0.05  # Often, so that no packet waits long for a write.

Served = TypeVar("Served", bound=Outcome | Move | Packet)


class HostRecording:
    """Make it and run `following` on the controller's loop, then `finish` on any thread."""

    def __init__(
        self, out: Path, command: str, record: Record, driver: Driver, gateway: Gateway
    ) -> None:
        self._driver, self._gateway = driver, gateway
        self._line = _WatchedLine(driver)
        self._notes = [f"{TRACE_FILE} has each packet that a host sent into the line."]
        self._recording = Recording(
            out,
            self._line.order(),
            label="the hosts' traffic",
            command=command,
            notes=self._notes,
            packets=True,
        )
        self._recording.folder.claim(TRACE_FILE, _HEADER)
        self._record = record
        record.add_order(order := self._line.order(), order)  # A state folder may have its own.
        self._recording.folder.keep_settings(record)
        self._tally = Tally(self._line)
        self._result: Result | None = None
        self._failure: GreadError | None = None
        self._began: float | None = None
        self._entered: list[Packet] = []
        self._delivered: list[Packet] = []
        self._news: list[Outcome | Move] = []  # Moves come by themselves on a steered line.
        self._with_swaps = OutcomesWithSwaps(driver.status().totals.requests + 1)
        self._slots = {node: slot for slot, node in enumerate(self._tally.starting_order)}
        self._append(_HEADER)

    @asynccontextmanager
    async def following(self) -> AsyncIterator[None]:
        driver = self._driver
        self._gateway.listeners.append(self._entered.extend)
        driver.packet_listeners.append(self._delivered.extend)
        driver.listeners.append(self._news.extend)
        driver.change_listeners.append(self._note_change)
        driver.steering_listeners.append(lambda news: self._news.extend(news.in_order()))
        try:
            async with background_task(driver, self._keep_writing()):
                yield
        finally:
            if not driver.failure:
                await driver.fresh_layout()  # For the agents' latest counts.
            self._failure = driver.failure
            # After those two, the figures or the folder cannot be trusted.
            if not isinstance(driver.failure, MismatchError | WriteError):
                self._sum_up()

    def finish(self) -> None:
        """A cluster that failed keeps what it had served, as a run does."""
        with self._recording as recording:
            if self._failure:
                self._save_what_fits(self._failure)
                if isinstance(self._failure, WriteError):  # A caller may not have waited for it.
                    raise self._failure
            elif self._result:
                try:
                    recording.finish(self._result)
                except BaseException as error:
                    self._save_what_fits(error)
                    raise

    def _sum_up(self) -> None:
        try:
            self._write(is_last=True)
        except WriteError as error:
            self._failure = self._failure or error
            return
        drops = self._gateway.drops()
        self._result = replace(
            self._tally.result(),
            interrupted=bool(self._failure),
            settings=self._record.as_json(),
            dropped_packets=drops,
        )
        self._notes.append(f"Dropped packets: {drops_in_words(drops)}.")

    def _save_what_fits(self, error: BaseException) -> None:
        """A capture cannot be made again, so it stays whatever else is lost."""
        folder = self._recording.folder
        if not folder.draft.exists():  # It is set aside already, and the error says where.
            return
        if self._result:
            with suppress(WriteError):
                saved = self._recording.save_partial(self._result)
                error.add_note(f"The partial results are in {saved}")
                return
        if _cut_to_whole_rows(folder.draft / TRACE_FILE) > len(_HEADER):
            error.add_note(f"The traffic so far is in {folder.save_only(TRACE_FILE)}")

    def _note_change(self, change: str) -> None:
        seconds = time.monotonic() - (self._began or time.monotonic())
        self._notes.append(f"After {duration(seconds)} of traffic, this was set: {change}.")

    async def _keep_writing(self) -> None:
        while True:
            await asyncio.sleep(_WRITE_SECONDS)
            self._write()

    def _write(self, *, is_last: bool = False) -> None:
        entered, packets = self._taken(self._entered), self._taken(self._delivered)
        outcomes = self._with_swaps.follow(self._taken(self._news))
        outcomes += self._with_swaps.finish() if is_last else []
        for outcome in outcomes:  # A resumed line counts from the order in which it first began.
            outcome.static_hops = abs(
                self._slots[outcome.source] - self._slots[outcome.destination]
            )
        if entered:
            self._append(
                "".join(
                    f"{p.due_seconds:.6f},{name_cell(p.source)},{name_cell(p.destination)},"
                    f"{len(p.payload)}\n"
                    for p in entered
                )
            )
        if outcomes or packets:
            self._tally.add(outcomes, packets)
            self._recording.observe(outcomes, packets)

    def _taken(self, served: list[Served]) -> list[Served]:
        """Empties the list. The copies count their times from the first that we saw."""
        copies = list(map(copy, served))
        served.clear()
        for each in copies:
            if isinstance(each, Outcome | Packet) and each.due_seconds is not None:
                self._began = self._began or each.due_seconds
                each.due_seconds -= self._began
        return copies

    def _append(self, text: str) -> None:
        folder = self._recording.folder
        with folder.writing(), (folder.draft / TRACE_FILE).open("ab") as file:
            file.write(text.encode(errors="backslashreplace"))


def _cut_to_whole_rows(path: Path) -> int:
    """A full disk ends a write anywhere. Returns the size that is left."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        size = content.rfind(b"\n") + 1
    os.truncate(path, size)
    return size


class _WatchedLine(TalliedLine):
    """A cluster as a tally sees it. Its demand comes from the hosts."""

    name = "grpc"
    load = Load(packets=True)
    on_hosts = True

    def __init__(self, driver: Driver) -> None:
        self._driver, self._first_layout = driver, driver.layout()
        settings = driver.settings
        self.rules, self.autonomous = settings.rules, settings.autonomous
        self.steered, self.emulation = settings.steered, settings.emulation

    def order(self) -> list[str]:
        return self._driver.layout().order

    def traffic(self) -> Traffic:
        first, last = self._first_layout, self._driver.layout()
        return replace(Traffic.between(first, last), added_seconds=added_between(first, last))
