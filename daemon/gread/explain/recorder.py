"""Watching a simulated cluster, without changing anything that it does."""

from collections import defaultdict

from gread import limits
from gread.engines.sim.cluster import SimCluster
from gread.errors import InputError
from gread.explain.timeline import Hold, Landing, Message, Timeline, Wait
from gread.protocol.autonomous import AutonomousAgent
from gread.protocol.claims import Lock
from gread.protocol.messages import Side
from gread.v1.link_pb2 import LinkMessage

_Search = tuple[int, str]  # The searching slot, and the destination.


class Recorder:
    """Records all requests, from the moment when the first of the `wanted` enters."""

    def __init__(self, cluster: SimCluster, wanted: range) -> None:
        self.last_arrival_seconds = 0.0  # Of a message of the wanted.
        self._timeline = Timeline()
        self._clock, self._agents, self._wanted = cluster.clock, cluster.agents(), wanted
        self._emulation = cluster.links.emulation
        self._searches = _SearchOwners()
        self._is_recording, self._start_seconds, self._messages = False, 0.0, 0
        self._receivers: defaultdict[float, list[int]] = defaultdict(list)  # By time of arrival.
        self._names: list[str] = []
        self._holds: dict[int, Hold] = {}  # The open ones, by slot.
        self._waits: dict[int, dict[tuple[int, int], Wait]] = {}  # Then by request and holder.
        cluster.links.on_frame, cluster.clock.after_each = self._on_frame, self._after_event

    def on_entry(self, number: int, source: str, destination: str) -> None:
        self._searches.expect(number, source, destination)
        self._timeline.entry_times[number] = self._clock.now
        if number == self._wanted[0]:
            self._is_recording, self._start_seconds = True, self._clock.now
            self._names = [agent.slot.name for agent in self._agents]
            self._timeline.order = self._names[:]
            self._after_event()

    def finish(self) -> Timeline:
        timeline = self._timeline
        for hold in self._holds.values():
            hold.end_time = self._clock.now
        for waits in self._waits.values():
            for wait in waits.values():
                wait.end_time = self._clock.now
        timeline.shared_searches = self._searches.shared
        timeline.to_link_delays(self._start_seconds, self._emulation)
        return timeline

    def _on_frame(self, slot: int, side: Side, frame: list[LinkMessage], arrival: float) -> None:
        now = self._clock.now
        for sent in frame:
            number = self._searches.request_of(sent, slot, side, now, arrival)
            if not self._is_recording:
                continue
            message = Message(number, str(sent.WhichOneof("kind")), slot, slot + side, now, arrival)
            message.nodes = tuple([node.name for node in sent.swap.nodes])
            message.reach, message.found = sent.probe.reach, sent.echo.side
            self._timeline.messages.append(message)
            self._receivers[arrival].append(slot + side)
            if number in self._wanted:
                self.last_arrival_seconds = max(self.last_arrival_seconds, arrival)
                self._count(message)

    def _count(self, message: Message) -> None:
        self._messages += message.count
        if self._messages > limits.EXPLAINED_MESSAGES:
            raise InputError(
                f"request {message.request:,} brings the link messages to over "
                f"{limits.EXPLAINED_MESSAGES:,}; give `request` fewer requests, or another"
            )

    def _after_event(self) -> None:
        """A frame changes only the agent that gets it. The controller may have reached any."""
        if self._is_recording:
            for slot in self._receivers.get(self._clock.now) or range(len(self._agents)):
                self._look_at(slot)

    def _look_at(self, slot: int) -> None:
        timeline, now, agent = self._timeline, self._clock.now, self._agents[slot]
        if agent.slot.name != self._names[slot]:
            self._names[slot] = agent.slot.name
            timeline.landings.append(Landing(slot, agent.slot.name, now))
        if isinstance(agent, AutonomousAgent):
            self._look_at_lock(slot, agent.lock)

    def _look_at_lock(self, slot: int, lock: Lock) -> None:
        timeline, now, holder = self._timeline, self._clock.now, lock.holder
        if slot in self._holds and self._holds[slot].request != holder:
            self._holds.pop(slot).end_time = now
        if holder and slot not in self._holds:
            self._holds[slot] = Hold(holder, slot, now, now)
            timeline.holds.append(self._holds[slot])

        earlier = self._waits.pop(slot, {})
        for message, _ in lock.queue:
            key = (_number_in(message), holder)
            if not (wait := earlier.pop(key, None)):
                timeline.waits.append(wait := Wait(key[0], slot, holder, now, now))
            self._waits.setdefault(slot, {})[key] = wait
        for wait in earlier.values():
            wait.end_time = now


def _number_in(message: LinkMessage) -> int:
    """The request of any message but a probe or an echo."""
    kind = str(message.WhichOneof("kind"))
    return int(message.claim.request.number if kind == "claim" else getattr(message, kind).number)


class _SearchOwners:
    """Probes and echoes name no request, so this works out which one began each search."""

    def __init__(self) -> None:
        self.shared: dict[int, int] = {}
        self._not_set_out: dict[int, tuple[str, str]] = {}  # The endpoints, by request.
        self._followed_to: dict[int, int] = {}
        self._owners: dict[_Search, int] = {}
        self._echo_seconds: dict[_Search, float] = {}  # When its latest echo gets back.

    def expect(self, number: int, source: str, destination: str) -> None:
        self._not_set_out[number] = (source, destination)

    def request_of(
        self, message: LinkMessage, slot: int, side: Side, now: float, arrival: float
    ) -> int:
        kind = message.WhichOneof("kind")
        if kind == "probe":
            probe = message.probe
            search = (slot + side - side * probe.distance, probe.destination)
            # A search's first round has a probe for each side, and the same slot may search again.
            if probe.reach == 1 and self._owners.get(search) not in self._not_set_out:
                self._owners[search] = self._oldest_at(slot, (probe.source, probe.destination))
            return self._owners[search]
        if kind == "echo":
            echo = message.echo
            search = (slot + side + side * echo.distance, echo.destination)
            self._echo_seconds[search] = max(arrival, self._echo_seconds.get(search, 0))
            return self._owners[search]

        number = _number_in(message)
        if kind == "follow":
            self._followed_to[number] = slot + side
        elif endpoints := self._not_set_out.pop(number, None):
            search = (slot, endpoints[1])
            if self._echo_seconds.get(search) == now and self._owners[search] != number:
                self.shared[number] = self._owners[search]
        return number

    def _oldest_at(self, slot: int, endpoints: tuple[str, str]) -> int:
        alike = [number for number, its in self._not_set_out.items() if its == endpoints]
        return min(alike, key=lambda number: self._followed_to.get(number, slot) != slot)
