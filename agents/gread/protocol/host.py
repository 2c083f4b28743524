"""The agents of one process, and their dealings with the controller."""

from collections.abc import Iterable
from typing import Any

from msgspec import DecodeError, msgpack

from gread.binding.bound import BoundPolicy
from gread.binding.loading import find_agent_policy, fingerprint
from gread.binding.rules import Rules
from gread.errors import GreadError, PolicyTimeoutError
from gread.policies.interface import PolicyClass
from gread.protocol.agent import Agent
from gread.protocol.messages import (
    KINDS,
    NO_EPOCH,
    PROTOCOL_VERSION,
    ProtocolError,
    Side,
    padding_of,
)
from gread.protocol.reports import Reports
from gread.protocol.slot import Counts, Epoch, Slot
from gread.v1.cluster_pb2 import Failed, LinkLost, Poll, PollReply, Registration, Report, Start
from gread.v1.controller_pb2 import Contention
from gread.v1.link_pb2 import LinkMessage, Node, Request

_CONTENTION = tuple(Contention.DESCRIPTOR.fields_by_name)
# What a message that makes no sense can lead to.
_NONSENSE = (ProtocolError, DecodeError, ValueError, OverflowError, LookupError, RecursionError)


class Host:
    """A run of adjacent slots. Its agents share the stream to the controller and nothing else.

    `now` is any clock in seconds. Waits are measured by it, and nothing is decided.
    """

    def __init__(
        self, slots: range, policy: str | PolicyClass, options: dict[str, Any] | None = None
    ) -> None:
        """Without `options` the controller sends them."""
        self.slots = slots
        self.epoch = NO_EPOCH
        self.reports = Reports(slots)
        self.agents: dict[int, Agent] = {}  # Of the latest epoch.
        self.counts = {slot: Counts() for slot in slots}
        self._rules = Rules(policy, options or {})
        self._policy_class = find_agent_policy(policy)
        self._has_given_up = True
        self._reported: dict[str, Any] = dict.fromkeys(KINDS + _CONTENTION, 0)

    def registration(self, address: str = "", metrics_address: str = "") -> Registration:
        return Registration(
            version=PROTOCOL_VERSION,
            first=self.slots[0],
            last=self.slots[-1],
            policy=self._rules.policy_name,
            fingerprint=fingerprint(self._policy_class),
            address=address,
            metrics_address=metrics_address,
        )

    def start(self, start: Start) -> None:
        """Throw away all that the agents hold, and give them the controller's nodes."""
        options = msgpack.decode(start.options) if start.options else self._rules.options
        rules = Rules(self._policy_class, options, start.seed, start.swap_cost)
        policy = BoundPolicy(rules, start.line_nodes)
        epoch = Epoch(start.epoch, policy, start.autonomous, start.node_bytes)
        self.epoch, self._has_given_up = start.epoch, False
        self.reports.end_epoch()
        for number, stored in zip(self.slots, start.nodes, strict=True):
            padding = padding_of(stored.name, start.node_bytes)
            node = Node(name=stored.name, state=stored.state, padding=padding)
            self.agents[number] = Agent(
                Slot(number, node, epoch, self.reports, self.counts[number])
            )

    def enter(self, request: Request, now: float) -> Agent:
        """Hand a request to its agent, which is returned with something to send."""
        agent, self.reports.now = self.agents[request.source_slot], now
        if not self._has_given_up:
            try:
                agent.enter(request)
            except (GreadError, *_NONSENSE) as error:
                self._fail(error)
        return agent

    def receive(
        self, slot: int, side: Side, epoch: int, messages: Iterable[LinkMessage], now: float
    ) -> Agent | None:
        """Hand a frame to an agent, and return that unless the frame is dropped.

        One that makes no sense counts as the loss of its link.
        """
        if epoch != self.epoch or self._has_given_up:
            return None
        agent, self.reports.now = self.agents[slot], now
        try:
            agent.receive(side, messages)
        except GreadError as error:
            self._fail(error)
        except _NONSENSE:
            self.lose_link(min(slot, slot + side), epoch)
        return agent

    def lose_link(self, left_slot: int, epoch: int) -> None:
        if epoch == self.epoch:
            self._give_up(Report(link_lost=LinkLost(left_slot=left_slot)))

    def poll(self, poll: Poll, now: float) -> None:
        all_counts, self.reports.now = self.counts.values(), now
        sums = {kind: sum([counts.sent[kind] for counts in all_counts]) for kind in KINDS}
        sums |= {
            name: sum([getattr(counts, name) for counts in all_counts]) for name in _CONTENTION
        }
        new = {name: total - self._reported[name] for name, total in sums.items()}
        self._reported = sums
        reply = PollReply(
            number=poll.number,
            link_messages={kind: new[kind] for kind in KINDS},
            contention=Contention(**{name: new[name] for name in _CONTENTION}),
        )
        self.reports.add(Report(poll_reply=reply))

    def _fail(self, error: Exception) -> None:
        timed_out = isinstance(error, PolicyTimeoutError)
        self._give_up(Report(failed=Failed(reason=str(error), timed_out=timed_out)))

    def _give_up(self, why: Report) -> None:
        """With a message lost, nothing that follows can be trusted: wait for the next epoch."""
        self.reports.add(why)
        self._has_given_up = True
