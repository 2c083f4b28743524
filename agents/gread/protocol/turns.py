"""How ordered agents keep requests in turn. `Request` in `link.proto` gives the rules."""

from collections import defaultdict, deque

from gread.protocol.messages import Side
from gread.protocol.reports import Reports
from gread.v1.link_pb2 import LinkMessage

_Waiter = tuple[Side, LinkMessage, float]  # With where it came from, and when.


class Turns:
    """The messages that wait at a slot until it has done its part of some plan."""

    def __init__(self, reports: Reports) -> None:
        self.last_done = 0  # Plans come in the order of their numbers.
        self.due: deque[_Waiter] = deque()
        self.waiting: defaultdict[int, list[_Waiter]] = defaultdict(list)  # By plan.
        self._reports = reports

    def wait_for(self, plan: int, side: Side, message: LinkMessage) -> None:
        self.waiting[plan].append((side, message, self._reports.now))

    def has_node(self, name: str) -> bool:
        waves = (message.swap for waiters in self.waiting.values() for _, message, _ in waiters)
        return any(node.name == name for wave in waves for node in wave.nodes)

    def on_done(self, plan: int) -> None:
        self.last_done = plan
        if plan in self.waiting:  # They came before any that are due already.
            self.due.extendleft(reversed(self.waiting.pop(plan)))

    def next_due(self) -> tuple[Side, LinkMessage]:
        side, message, since = self.due.popleft()
        if (kind := message.WhichOneof("kind")) in ("follow", "request", "hint"):
            getattr(message, kind).waited_seconds += self._reports.now - since
        return side, message
