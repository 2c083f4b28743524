"""`gread send` and `gread receive`: real data through a running cluster."""

import io
import os
from dataclasses import asdict
from typing import Annotated

from typer import Argument, Option

from gread.cli.clients import RetryFor, To
from gread.cli.network import CallerOptions
from gread.cli.options import Json
from gread.cli.terminal import note, print_json
from gread.errors import GreadError
from gread.wire.address import CONTROLLER_ADDRESS
from gread.wording import counted

_STDIN, _STDOUT = 0, 1

Source = Annotated[str, Argument(metavar="SOURCE", help="The node that sends.")]
Destination = Annotated[str, Argument(metavar="DESTINATION", help="The node that receives.")]
Text = Annotated[
    str | None, Argument(metavar="TEXT", help="What to send. By default standard input.")
]
Rate = Annotated[
    float | None, Option(metavar="R", help="At most this many payloads of 1 MiB a second.")
]
TransferId = Annotated[
    str | None, Option(metavar="ID", help="Just the file for which `gread send` printed this id.")
]
Count = Annotated[
    int | None, Option(metavar="K", help="End after K payloads. By default when interrupted.")
]
AfterSeq = Annotated[
    int, Option(metavar="SEQ", help="Leave out the payloads up to this request's number.")
]
New = Annotated[bool, Option("--new", help="Leave out the payloads that have arrived already.")]
Timeout = Annotated[
    float | None, Option(metavar="SECONDS", help="Fail if no payload comes for this long.")
]


def send(
    source: Source,
    destination: Destination,
    caller: CallerOptions,
    text: Text = None,
    to: To = CONTROLLER_ADDRESS,
    rate: Rate = None,
    retry_for: RetryFor = 60,
    json: Json = False,
) -> None:
    """Send text, or a file of any size, from one node of a running cluster to another."""
    from gread import api

    file = io.FileIO(_STDIN, closefd=False) if text is None else io.BytesIO(os.fsencode(text))
    if file.isatty():
        note("Type what to send, and end it with Ctrl-D.")
    with file, api.Client(to, caller.access()) as client:
        sent = client.send_file(source, destination, file, rate=rate, retry_for_seconds=retry_for)
    if json:
        print_json(asdict(sent))
        return
    print(
        f"Sent {counted(sent.bytes, 'byte')} in {counted(sent.count, 'payload')}, "
        f"for {counted(sent.hops, 'hop')} and {counted(sent.swaps, 'swap')}."
    )
    note(f"To receive just this: --transfer {sent.id}")


def receive(
    destination: Destination,
    caller: CallerOptions,
    to: To = CONTROLLER_ADDRESS,
    transfer: TransferId = None,
    count: Count = None,
    after_seq: AfterSeq = 0,
    new: New = False,
    timeout: Timeout = None,
) -> None:
    """Write what reaches a node to standard output, and fail unless all of it is there."""
    from gread import api

    file = io.FileIO(_STDOUT, "w", closefd=False)  # Without a buffer.
    try:
        with file, api.Client(to, caller.access()) as client:
            client.receive_file(
                destination,
                file,
                transfer=transfer,
                count=count,
                after_seq=after_seq,
                new=new,
                timeout_seconds=timeout,
            )
    except KeyboardInterrupt as interruption:
        if shortfall := getattr(interruption, "shortfall", None):
            raise GreadError(f"interrupted: {shortfall}") from None
        # It is how an endless receiver ends, once that has made sure that nothing is missing.
        if shortfall is None or transfer or count is not None:
            raise
