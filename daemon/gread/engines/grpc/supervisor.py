"""Starting, watching and ending the agents' processes of a local cluster."""

import asyncio
import contextlib
import errno
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass

from msgspec import json

from gread.agent.child import Launch, LinkFault
from gread.agent.process import AgentSettings
from gread.binding.sources import Source
from gread.controller.logic.status import Status
from gread.engines.faults import Fault, FaultKind
from gread.errors import UnavailableError
from gread.wire import open_files

_CHECK_SECONDS = 0.1
# A process that has lost the controller calls again at once, unless it is frozen or hung.
_CHECKS_TO_RETURN = 20
_CHECKS_TO_START = 1200
_FAILED_STARTS = 3


@dataclass
class _Child:
    settings: AgentSettings
    process: subprocess.Popen[bytes]
    has_registered: bool = False
    checks_away: int = 0
    failed_starts: int = 0


class Supervisor:
    def __init__(self, status: Callable[[], Status], sources: dict[str, Source]) -> None:
        self._status, self._sources = status, sources
        self._children: list[_Child] = []

    def spawn(self, settings: AgentSettings) -> None:
        self._children.append(_Child(settings, _launch(settings, self._sources)))

    async def watch(self) -> None:
        """Replace each process that dies or stays away."""
        recoveries = 0
        while True:
            await asyncio.sleep(_CHECK_SECONDS)
            status = self._status()
            # The line may have come up and gone down again since the last look.
            has_served, recoveries = status.recoveries > recoveries, status.recoveries
            registered = {process.slots.start for process in status.processes}
            for child in self._children:
                if status.serving or has_served:
                    child.has_registered, child.checks_away, child.failed_starts = True, 0, 0
                else:
                    self._check(child, child.settings.first_slot in registered)

    def inject(self, fault: Fault) -> None:
        process = next(c.process for c in self._children if fault.slot in _slots(c.settings))
        if fault.kind is FaultKind.CRASH:
            process.kill()
        elif fault.kind is FaultKind.FREEZE:
            process.send_signal(signal.SIGSTOP)
        else:
            _tell(process, LinkFault(fault.slot, fault.seconds, fault.kind is FaultKind.BLACKHOLE))

    def stop(self) -> None:
        """Agents keep nothing, so there is no gentler way worth waiting for."""
        for child in self._children:
            child.process.kill()
        for child in self._children:
            _reap(child.process)

    def _check(self, child: _Child, is_registered: bool) -> None:
        slot, status = child.settings.first_slot, child.process.poll()
        if status is None and is_registered:
            child.has_registered, child.checks_away = True, 0
            return
        child.checks_away += 1
        patience = _CHECKS_TO_RETURN if child.has_registered else _CHECKS_TO_START
        if status is None and child.checks_away < patience:
            return
        # A process that was killed did nothing wrong, but one that gives up will do so again.
        if not child.has_registered and status is not None and status >= 0:
            child.failed_starts += 1
        if child.failed_starts == _FAILED_STARTS:
            raise UnavailableError(
                f"the agent of slot {slot} exits with status {status} each time that it starts; "
                "see its message above"
            )
        child.process.kill()
        _reap(child.process)
        child.process = _launch(child.settings, self._sources)
        child.has_registered, child.checks_away = False, 0


def _slots(settings: AgentSettings) -> range:
    return range(settings.first_slot, settings.last_slot + 1)


def _launch(settings: AgentSettings, sources: dict[str, Source]) -> subprocess.Popen[bytes]:
    label = f"slots={settings.first_slot}-{settings.last_slot}"  # Only for `ps`.
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "gread.agent", label],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=2,  # A policy's prints must not spoil --json.
            process_group=0,  # Ctrl-C is for the parent, which then ends its children.
        )
    except OSError as error:
        if error.errno == errno.EMFILE:
            raise open_files.exhausted() from None
        raise UnavailableError(
            f"cannot start the agent of slot {settings.first_slot}: {error.strerror}; "
            "use fewer `processes`"
        ) from None
    # It may be more than a pipe holds, and the child reads none of it until it has started.
    launch = Launch(settings, list(sys.path), sources)
    threading.Thread(target=_tell, args=(process, launch), daemon=True).start()
    return process


def _tell(process: subprocess.Popen[bytes], message: Launch | LinkFault) -> None:
    assert process.stdin
    unsent = memoryview(json.encode(message) + b"\n")
    with contextlib.suppress(OSError, ValueError):  # It is dead, and the next check finds that.
        while unsent:
            unsent = unsent[process.stdin.write(unsent) :]


def _reap(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin
    process.stdin.close()
    process.wait()
