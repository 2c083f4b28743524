"""A request's story, in words."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from gread.explain.replay import Served
from gread.explain.timeline import Message, Timeline
from gread.policies import Lesson, Move, Slide
from gread.policies.sublists import SublistState
from gread.wording import counted, listed, policy_label, shortened

SIDES = {-1: "left", 1: "right"}
_MOST_LISTED = 6


def tell(
    served: Served, sent: Sequence[Message], timeline: Timeline, policy: str
) -> dict[str, str]:
    """A line for each topic that applies, given the request's own messages."""
    story = {
        "where": _where(served),
        "search": _search(served, sent, timeline),
        "detour": _detour(served, sent),
        "claim": _claim(served, sent, timeline),
        "waits": _waits(served.number, timeline) if served.outcome.arrival else "",
        "decision": f"{policy_label(policy)} {_decision(served)}",
        "moves": _moves(served),
        "messages": by_kind(sent),
    }
    return {topic: text for topic, text in story.items() if text}


def numbered(noun: str, numbers: Sequence[int]) -> str:
    """`slot 3`, `slots 1, 2 and 4 to 9`."""
    parts = []
    for _, pairs in groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0]):
        run = [f"{number:,}" for _, number in pairs]
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return f"{noun}{'s' * (len(numbers) > 1)} {listed(parts)}"


def _where(served: Served) -> str:
    outcome = served.outcome
    source = f"{shortened(outcome.source)} is on slot {outcome.source_slot}"
    if not outcome.hops:
        return f"{source} and calls itself"
    place = f", when its turn comes as number {outcome.seq:,}" if outcome.arrival else ""
    return (
        f"{source} and {shortened(outcome.destination)} on slot {outcome.destination_slot}{place}"
    )


def _search(served: Served, sent: Sequence[Message], timeline: Timeline) -> str:
    follows = sum(message.kind == "follow" for message in sent)
    chase = f"it follows its source over {counted(follows, 'link')}; then " if follows else ""
    first = next((message for message in sent if message.kind in ("request", "hint")), None)
    reaches = sorted({message.reach for message in sent if message.kind == "probe"})
    destination = shortened(served.outcome.destination)
    found = f"{destination} lies to the {SIDES[first.side]}" if first else ""
    if reaches:
        rounds = listed([f"{reach:,}" for reach in reaches])
        probes = f"{chase}probes go out with a reach of {rounds}"
        if not (echo := next((message for message in sent if message.found), None)):
            return f"{probes}, and miss {destination}, which is on the move"
        way = SIDES[echo.found]
        return f"{probes}; slot {echo.from_slot} echoes that {destination} lies to the {way}"
    if not first:
        return f"{chase}none is needed"
    if owner := timeline.shared_searches.get(served.number):
        return f"{chase}it shares that of request {owner:,}, which finds that {found}"
    if first.kind == "hint":
        return f"{chase}none is needed: the agent has a hint that {found}"
    return f"{chase}none is needed: its learned neighbour {found}"


def _detour(served: Served, sent: Sequence[Message]) -> str:
    links = sum(message.kind in ("request", "hint") for message in sent)
    if links == served.outcome.hops:
        return ""
    return f"it crosses {counted(links, 'link')} to get there, as nodes move before its turn"


def _claim(served: Served, sent: Sequence[Message], timeline: Timeline) -> str:
    links = sum(message.kind == "claim" for message in sent)
    if not links:
        return ""
    slots = {hold.slot for hold in timeline.holds if hold.request == served.number}
    # The slot that decides may be done with it at once, and so never be seen held.
    slots.update([message.from_slot for message in sent if message.kind == "plan"][:1])
    return (
        f"it takes {numbered('slot', list(slots))}, and crosses {counted(links, 'link')} for that"
    )


def _waits(number: int, timeline: Timeline) -> str:
    own = [wait for wait in timeline.waits if wait.request == number]
    parts = [
        f"for request {wait.holder:,} at slot {wait.slot}, "
        f"{counted(round(wait.end_time - wait.time, 1), 'link delay')}"
        for wait in own[:_MOST_LISTED]
    ] or ["for nobody"]
    if rest := own[_MOST_LISTED:]:
        parts.append(f"{counted(len(rest), 'time')} more")
    if held_up := {wait.request for wait in timeline.waits if wait.holder == number}:
        parts.append(f"it holds up {numbered('request', list(held_up))}")
    return "; ".join(parts)


def _decision(served: Served) -> str:
    outcome, decision = served.outcome, served.decision
    if not outcome.hops:
        return "is not asked"
    sublists = [state for state in served.states if isinstance(state, SublistState)]
    if decision.lesson is Lesson.MISFIT:
        if len(sublists) < 2:
            return "finds it a misfit"
        for name, state in zip((outcome.source, outcome.destination), sublists, strict=True):
            if len(state.neighbours) == 2:
                return f"finds it a misfit: {shortened(name)} has two neighbours already"
        return "finds it a misfit: it would close a cycle"
    if decision.lesson is Lesson.EDGE:
        if len(sublists) < 2:
            return "learns the edge"
        ours, theirs = (abs(state.other_end) + 1 for state in sublists)
        if ours == theirs == 1:
            return "learns the edge between two lone nodes"
        return f"learns the edge, which merges sublists of {ours:,} and {theirs:,} nodes"
    if sublists and outcome.destination in sublists[0].neighbours and not decision.moves:
        return "knows the edge already"
    if decision.moves:
        return f"plans {counted(len(decision.moves), 'move')}"
    return "changes only states" if decision.changed_slots(0, 0) else "changes nothing"


def _moves(served: Served) -> str:
    moves = [_move(*pair) for pair in zip(served.decision.moves, served.moved, strict=True)]
    if rest := moves[_MOST_LISTED:]:
        moves[_MOST_LISTED:] = [f"{len(rest):,} more"]
    return "; then ".join(moves) or "nobody moves"


def _move(move: Move, nodes: list[str]) -> str:
    ending, swaps = "s" * (move.length == 1), counted(move.swaps, "swap")
    if not isinstance(move, Slide):
        return f"{_names(nodes)} reverse{ending} ({swaps})"
    if move.by > 0:
        way, movers, passed = "right", nodes[: move.length], nodes[move.length :]
    else:
        way, movers, passed = "left", nodes[-move.by :], nodes[: -move.by]
    return f"{_names(movers)} slide{ending} {way} past {_names(passed)} ({swaps})"


def _names(nodes: Sequence[str]) -> str:
    if len(nodes) > _MOST_LISTED:
        return f"the {len(nodes):,} nodes from {shortened(nodes[0])} to {shortened(nodes[-1])}"
    return listed([shortened(name) for name in nodes]) if nodes else "nobody"


def by_kind(sent: Sequence[Message]) -> str:
    if not sent:
        return "none"
    counts: Counter[str] = Counter()
    for message in sent:
        counts[message.kind] += message.count
    took = round(max(message.arrival_time for message in sent) - sent[0].time, 1)
    kinds = ", ".join(f"{kind} {count:,}" for kind, count in counts.items())
    return f"{counts.total():,} in {counted(took, 'link delay')}: {kinds}"
