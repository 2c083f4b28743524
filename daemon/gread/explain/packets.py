"""Following a few packets through a run on `sim`."""

from bisect import bisect_right
from collections.abc import Sequence

from msgspec import structs

from gread.engines.interface import Setup
from gread.engines.sim.cluster import SimCluster
from gread.engines.sim.engine import SimEngine
from gread.explain.explanation import Explanation
from gread.explain.packet_story import Way, goal_story
from gread.explain.story import by_kind
from gread.explain.timeline import Landing, Message, Timeline
from gread.protocol.messages import Side
from gread.traces import Trace
from gread.v1.link_pb2 import LinkMessage
from gread.values.events import Steering
from gread.values.packet import Packet


def explain_packets(trace: Trace, order: Sequence[str], setup: Setup, wanted: range) -> Explanation:
    """A packet's way depends on all that came before it, so the whole run is played up to it.

    That is done twice, and alike: to learn when the packets are on the line, and to watch them.
    """
    packets = _play(SimEngine(order, setup), trace, wanted)
    engine = SimEngine(order, setup)
    recorder = _Recorder(engine.cluster, packets)
    _play(engine, trace, wanted)
    slots = {name: slot for slot, name in enumerate(order)}
    outcomes, stories = {}, {}
    for number, packet in packets.items():
        way = recorder.way_of(number)
        static_hops = abs(slots[packet.source] - slots[packet.destination])
        outcomes[number] = way.outcome(static_hops)
        stories[number] = way.story()
        if setup.steered:
            stories[number]["goal"] = goal_story(
                setup.rules.policy_name, recorder.goal_swaps[number]
            )
    timeline = recorder.finish()
    for number, story in stories.items():
        story["messages"] = by_kind([each for each in timeline.messages if each.request == number])
    rules, notes = setup.rules, ["This is the run on the sim engine, with the same flags."]
    settings = (rules.policy_name, rules.seed, rules.swap_cost, setup.autonomous)
    return Explanation(
        *settings, outcomes, stories, notes, timeline, are_packets=True, steered=setup.steered
    )


def _play(engine: SimEngine, trace: Trace, wanted: range) -> dict[int, Packet]:
    found: dict[int, Packet] = {}
    for _ in engine.serve(trace.batches()):
        found |= {packet.row: packet for packet in engine.take_packets() if packet.row in wanted}
        if len(found) == len(wanted):
            break
    return dict(sorted(found.items()))


class _Recorder:
    """Watches the line for as long as the packets are on it. A packet's number is its row."""

    def __init__(self, cluster: SimCluster, packets: dict[int, Packet]) -> None:
        self._cluster, self._packets, self._agents = cluster, packets, cluster.agents()
        self._timeline, self._names = Timeline(), [""] * len(self._agents)
        now = cluster.clock.now
        entries = {number: now + (each.due_seconds or 0) for number, each in packets.items()}
        self._timeline.entry_times = entries
        self._start = min(entries.values())
        self._end = max(entries[n] + (each.response_seconds or 0) for n, each in packets.items())
        self._follows: set[int] = set()  # Where in the timeline's messages.
        self._searches: list[tuple[str, int, Message]] = []  # For whom, and from which slot.
        self._waves: list[Message] = []
        self.goal_swaps: dict[int, int] = {}  # On a steered line, what each row did to the goal.
        cluster.steering_listeners.insert(0, self._on_steering)  # Before the engine alters them.
        cluster.clock.at(self._start, self._begin)

    def way_of(self, number: int) -> Way:
        packet, timeline = self._packets[number], self._timeline
        entry = timeline.entry_times[number]
        own = {at: each for at, each in enumerate(timeline.messages) if each.request == number}
        follows = [each for at, each in own.items() if at in self._follows]
        onward = [each for at, each in own.items() if at not in self._follows]
        ready = follows[-1].arrival_time if follows else entry
        search = [
            structs.replace(m, request=number)
            for destination, slot, m in (self._searches if onward else ())
            if (destination, slot) == (packet.destination, onward[0].from_slot)
            and ready <= m.time < onward[0].time
        ]
        timeline.messages += search
        end = entry + (packet.response_seconds or 0)
        waves = [w for w in self._waves if packet.destination in w.nodes and entry <= w.time <= end]
        return Way(
            number, packet, follows, search, onward, waves, self._slot_of(packet.source, entry)
        )

    def finish(self) -> Timeline:
        self._timeline.messages.sort(key=lambda message: message.time)
        self._timeline.to_link_delays(self._start, self._cluster.links.emulation)
        return self._timeline

    def _slot_of(self, name: str, time: float) -> int:
        """Where the node had last been at rest by then."""
        landings = self._timeline.landings
        earlier = landings[: bisect_right(landings, time, key=lambda landing: landing.time)]
        slots = [landing.slot for landing in earlier if landing.name == name]
        return slots[-1] if slots else self._slots_at_start[name]

    def _begin(self) -> None:
        self._names = [agent.slot.name for agent in self._agents]
        self._timeline.order = self._names[:]
        committed = self._cluster.controller.committed.order()
        self._slots_at_start = {
            name: slot for order in (committed, self._names) for slot, name in enumerate(order)
        }
        self._cluster.links.on_frame = self._on_frame
        self._cluster.clock.after_each = self._after_event

    def _on_steering(self, steering: Steering) -> None:
        self.goal_swaps |= {row.seq: row.swaps for row in steering.seen if row.seq in self._packets}

    def _on_frame(self, slot: int, side: Side, frame: list[LinkMessage], arrival: float) -> None:
        now = self._cluster.clock.now
        for sent in frame if now <= self._end else ():
            kind = str(sent.WhichOneof("kind"))
            message = Message(sent.packet.number, kind, slot, slot + side, now, arrival)
            if kind == "packet" and message.request in self._packets:
                if sent.packet.source:
                    self._follows.add(len(self._timeline.messages))
                self._timeline.messages.append(message)
            elif kind == "packet_probe":
                probe, message.reach = sent.packet_probe, sent.packet_probe.reach
                self._searches.append(
                    (probe.destination, slot + side - side * probe.distance, message)
                )
            elif kind == "packet_echo":
                echo, message.found = sent.packet_echo, sent.packet_echo.side
                self._searches.append(
                    (echo.destination, slot + side + side * echo.distance, message)
                )
            elif kind == "swap":
                message.nodes = tuple([node.name for node in sent.swap.nodes])
                self._waves.append(message)

    def _after_event(self) -> None:
        now = self._cluster.clock.now
        for slot, agent in enumerate(self._agents if now <= self._end else ()):
            if (name := agent.slot.name) != self._names[slot]:
                self._names[slot] = name
                self._timeline.landings.append(Landing(slot, name, now))
