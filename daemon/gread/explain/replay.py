"""Bringing a line up to some requests, and letting real agents serve those."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

from msgspec import structs

from gread.controller.logic.committed import Committed, StoredNode
from gread.controller.logic.ticket import Sender, Submission, Ticket
from gread.engines.interface import Batch, Setup
from gread.engines.sim.cluster import SimCluster
from gread.engines.sim.engine import SimEngine
from gread.explain.recorder import Recorder
from gread.explain.timeline import Timeline
from gread.model.line import Line
from gread.model.model import Model
from gread.model.outcome import Outcome, Totals
from gread.policies import Decision
from gread.traces import Trace
from gread.traces.trace import in_batches

# The agents also serve the requests just before, to fill their hints. A request may cross every
# link, so this bounds those requests times the nodes.
_WARM_UP_CROSSINGS = 32_000
# So long that the simulation's own jitter does not show, and all links are alike.
_EVEN_LINK_DELAY_SECONDS = 0.01


@dataclass(frozen=True)
class Served:
    """A request at its place in the serial order."""

    number: int  # Its place in the demand.
    outcome: Outcome
    decision: Decision[Any]
    states: tuple[Any, Any]  # Of the source and the destination, before.
    moved: list[list[str]]  # For each move, the nodes on its slots before it.


@dataclass(frozen=True)
class Replay:
    skipped: int  # So many requests were served by the model alone.
    served: list[Served]  # The wanted, in the serial order.
    timeline: Timeline


def replay(trace: Trace, order: Sequence[str], setup: Setup, wanted: range) -> Replay:
    """If it skips nothing, this is the very run that `sim` makes with the same setup."""
    warm_up = max(_WARM_UP_CROSSINGS // len(order), setup.autonomous * setup.most_in_flight)
    model = Model(order, setup.rules)
    batches = _skip(model, trace.batches(), max(0, wanted[0] - 1 - warm_up))
    skipped, committed = model.served, _committed(model)
    if not setup.autonomous and not setup.emulation.delay_seconds(1):  # It changes no cost here.
        even = structs.replace(setup.emulation, link_delay_seconds=_EVEN_LINK_DELAY_SECONDS)
        setup = replace(setup, emulation=even)
    if not setup.autonomous:  # Later requests change nothing for these.
        batches = in_batches(islice(chain.from_iterable(batches), wanted[-1] - skipped))
    cluster = SimEngine(order, setup, lambda fresh: (committed, None)).cluster
    recorder = Recorder(cluster, wanted)
    outcomes = _serve(cluster, recorder, batches, wanted)
    return Replay(skipped, list(_look_closer(model, outcomes, wanted)), recorder.finish())


def _skip(model: Model, batches: Iterator[Batch], requests: int) -> Iterator[Batch]:
    """Serve so many requests on the model, and return the rest."""
    rest: Batch = ()
    while left := requests - model.served:
        batch = next(batches)
        model.serve_all(batch[:left])
        rest = batch[left:]
    return chain([rest], batches)


def _committed(model: Model) -> Committed:
    encode, line = model.policy.encode, model.line
    nodes = [StoredNode(name, encode(model.state_of(name))) for name in line.order()]
    return Committed("sim", line.names, nodes, Totals(requests=model.served))


def _serve(
    cluster: SimCluster, recorder: Recorder, batches: Iterator[Batch], wanted: range
) -> list[Outcome]:
    """Keep the line as full as a run would, until the wanted are over."""
    controller, clock = cluster.controller, cluster.clock
    outcomes: list[Outcome] = []
    unanswered, sender = set(wanted), Sender()

    def is_over() -> bool:
        for ticket in cluster.answered:
            if ticket.error:
                raise ticket.error
            assert ticket.outcome
            outcomes.append(ticket.outcome)
            unanswered.discard(ticket.number)
        cluster.answered.clear()
        # A plan may still be on its way to the slots that it only has to let go.
        return not unanswered and clock.now > recorder.last_arrival_seconds

    untaken: deque[Ticket] = deque()

    def note_entries() -> None:
        while untaken and untaken[0].is_taken:
            ticket = untaken.popleft()
            recorder.on_entry(
                ticket.number, ticket.submission.source, ticket.submission.destination
            )

    cluster.on_step = note_entries
    for batch in batches:
        submissions = [Submission(*request) for request in batch]
        untaken.extend(controller.submit(submissions, clock.now, sender).tickets)
        cluster.step()
        clock.run_until(lambda: is_over() or not untaken)
        if is_over():
            break
    clock.run_until(is_over)
    return outcomes


def _look_closer(model: Model, outcomes: list[Outcome], wanted: range) -> Iterator[Served]:
    """Follow the agents on the model, to see the states and the line that each request met."""
    for outcome in outcomes:
        number = outcome.arrival or outcome.seq
        source, destination = outcome.source, outcome.destination
        states = (model.state_of(source), model.state_of(destination))
        moved = _moved_nodes(model.line, outcome) if number in wanted else []
        _, decision = model.serve(source, destination, arrival=number)
        if number in wanted:
            yield Served(number, outcome, decision, states, moved)


def _moved_nodes(line: Line, outcome: Outcome) -> list[list[str]]:
    line, moved = Line(line.order()), []
    for move in outcome.moves:
        moved.append([line.name_on(slot) for slot in move.slots])
        line.apply_all([move])
    return moved
