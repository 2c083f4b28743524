"""An agent process that lives as long as its parent holds its standard input open."""

import asyncio
import gc
import os
import sys
import threading

from msgspec import json

from gread.agent.child import Launch, LinkFault
from gread.agent.process import AgentProcess
from gread.binding.sources import restore
from gread.errors import GreadError
from gread.wire.endpoints import new_event_loop


def _follow_parent(loop: asyncio.AbstractEventLoop, process: AgentProcess) -> None:
    """On a thread, so that the parent's death ends us even if a policy has hung the loop."""

    def inject(fault: LinkFault) -> None:
        process.links.break_link(fault.left_slot, fault.seconds, silently=fault.silently)

    for line in sys.stdin.buffer:
        loop.call_soon_threadsafe(inject, json.decode(line, type=LinkFault))
    os._exit(0)  # Agents keep nothing, so there is nothing to tidy.


def main() -> None:
    if not (line := sys.stdin.buffer.readline()):
        return
    launch = json.decode(line, type=Launch)
    sys.path += [folder for folder in launch.import_path if folder not in sys.path]
    restore(launch.sources)
    loop = new_event_loop()
    try:
        process = AgentProcess(launch.settings)
        threading.Thread(target=_follow_parent, args=(loop, process), daemon=True).start()
        gc.freeze()
        loop.run_until_complete(process.run())
    except GreadError as error:
        print(f"gread: slot {launch.settings.first_slot}: {error}", file=sys.stderr, flush=True)
        os._exit(1)


main()
