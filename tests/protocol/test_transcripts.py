"""Each kind of merge, message by message. `REWRITE=1 pytest` rewrites the files, for review."""

import os
from pathlib import Path

import pytest

from gread.protocol.messages import Echo, Plan, Probe, Request, Swap
from support.lockstep import Lockstep

FOLDER = Path(__file__).parent / "transcripts"


def describe(slot, side, message):
    match message:
        case Probe():
            detail = f"for {message.destination}, reach {message.reach}"
        case Echo():
            detail = "found" if message.side else "not found"
        case Request():
            detail = f"{message.source} to {message.destination}"
        case Plan():
            detail = f"for slots {message.low} to {message.high}"
        case Swap():
            detail = message.node.name
    return f"{slot}>{slot + side} {message.kind} {detail}"


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.txt")), ids=lambda path: path.stem)
def test_a_merge_sends_the_messages_of_its_transcript(path):
    script, _, expected = path.read_text().partition("----\n")
    fields = dict(row.split(": ") for row in script.splitlines() if not row.startswith("#"))
    line = Lockstep(fields["line"].split())
    for edge in fields["learned"].split():
        line.serve(*edge)
    assert line.order() == fields["line"].split()
    line.forget_hints()

    rounds = line.serve(*fields["request"].split())

    rows = [
        f"{number:2}  {'; '.join(describe(*sent) for sent in messages)}"
        for number, messages in enumerate(rounds, 1)
    ]
    swaps = sum(agent.swaps for agent in line.agents)
    seen = "\n".join([*rows, f"{' '.join(line.order())} after {swaps} swaps", ""])
    if os.environ.get("REWRITE"):
        path.write_text(f"{script}----\n{seen}")
    assert seen == expected
