"""Merges, conflicts and a recovery, message by message. `REWRITE=1 pytest` renews the files.

A script gives the line, the edges learned before, and the requests, which all arrive at once.
It may name a policy and the mode, and cut a link after some rounds.
"""

import os
from pathlib import Path

import pytest

from support.lockstep import CONTROLLER, Lockstep, kind_of

FOLDER = Path(__file__).parent / "transcripts"


def listed(values):
    return ",".join(map(str, values)) or "none"


def request_details(m):
    turn = f", after #{m.after_source}" * bool(m.after_source)
    return f"#{m.number} {m.source} to {m.destination}{turn}{', in a run' * m.continues_run}"


DETAILS = {
    "hello": lambda m: m.name,
    "probe": lambda m: f"for {m.destination}, reach {m.reach}",
    "echo": lambda m: "found" if m.side else "not found",
    **dict.fromkeys(("enter", "request", "hint", "follow"), request_details),
    "claim": lambda m: f"#{m.request.number} holds {listed(m.held)}, lacks {listed(m.missing)}",
    "plan": lambda m: f"#{m.number} for slots {m.low} to {m.high}",
    "swap": lambda m: " ".join(node.name for node in m.nodes),
    "start": lambda m: f"epoch {m.epoch} with {' '.join(node.name for node in m.nodes)}",
    "linked": lambda m: f"{m.slot}-{m.slot + m.side}",
    "link_lost": lambda m: f"{m.left_slot}-{m.left_slot + 1}",
    "delivered": lambda m: f"#{m.number}" + f" at time {m.time}" * bool(m.time),
    "settled": lambda m: f"#{m.number} {m.name} on {m.slot}",
}


def describe(sender, receiver, message):
    kind = kind_of(message)
    way = f"{sender}>{receiver}".replace("None", "")
    return f"{way} {kind} {DETAILS[kind](getattr(message, kind))}"


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.txt")), ids=lambda path: path.stem)
def test_the_agents_send_the_messages_of_the_transcript(path):
    script, _, expected = path.read_text().partition("----\n")
    fields = dict(row.split(": ") for row in script.splitlines() if not row.startswith("#"))
    order, is_autonomous = fields["line"].split(), fields.get("mode") == "autonomous"
    line = Lockstep(order, fields.get("policy", "gread"), autonomous=is_autonomous)
    for edge in fields.get("learned", "").split():
        line.serve(*edge)
    assert line.order() == order
    line.forget_hints()
    line.outcomes.clear()

    for request in fields["requests"].split():
        line.submit(*request)
    rounds = []
    if "cut" in fields:
        left_slot, after = map(int, fields["cut"].split(" after round "))
        rounds += line.run(after)
        line.cut(left_slot)
    rounds += line.run()

    rows = []
    for number, sent in enumerate(rounds, 1):
        for of_controller in (True, False):
            some = [each for each in sent if (CONTROLLER in each[:2]) == of_controller]
            rows += [f"{number:2}  {'; '.join(describe(*each) for each in some)}"] * bool(some)
    rows += [
        f"{o.source} to {o.destination}: {o.hops} hops, {o.swaps} swaps" for o in line.outcomes
    ]
    seen = "\n".join([*rows, " ".join(line.order()), ""])
    if os.environ.get("REWRITE"):
        path.write_text(f"{script}----\n{seen}")
    assert seen == expected
