"""A client of a running cluster."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import BinaryIO, Self

from gread.client import calls, injecting, pacing, receiving, sending
from gread.client.connection import Connection
from gread.client.sending import Transfer
from gread.engines.result import Result
from gread.engines.tally import Observer, PacketObserver
from gread.model.outcome import Outcome
from gread.traces import Demand, Order
from gread.values.events import Delivery, Event
from gread.values.layout import Layout
from gread.values.traffic import BusiestPairs
from gread.wire.access import Access
from gread.wire.address import CONTROLLER_ADDRESS

__all__ = ["Client", "Transfer"]


class Client:
    """Talks to the controller at HOST:PORT. Threads may share one.

    Without `access` the token, if any, comes from the environment.
    """

    def __init__(self, address: str = CONTROLLER_ADDRESS, access: Access | None = None) -> None:
        self._connection = Connection.to(address, access)

    def send(
        self,
        source: str | int,
        destination: str | int,
        payload: bytes = b"",
        *,
        id: str = "",
        timeout_seconds: float | None = None,
        as_packet: bool = False,
    ) -> Outcome:
        """Serve a request or a packet. One sent again with the same `id` gets its first outcome."""
        return calls.send(
            self._connection, source, destination, payload, id, timeout_seconds, as_packet
        ).answer()

    def inject(
        self,
        demand: Demand,
        *,
        rate: float | None = None,
        replay: float | None = None,
        reset: bool = False,
        order: Order = None,
        nodes: int | None = None,
        seed: int = 0,
        retry_for_seconds: float = 60,
        out: str | os.PathLike[str] | None = None,
        command: str = "",
        observers: Sequence[Observer] = (),
        packets: bool = False,
        sizes: bool = False,
        payload_bytes: int | None = None,
        packet_observers: Sequence[PacketObserver] = (),
    ) -> Result:
        """Serve a whole demand, and each request once.

        Rows are due at `rate` a second, or at `replay` times their recorded pace. None is sent
        before it is due, and all waiting after that counts in its response time.
        With `reset` the line first starts anew with the demand's own nodes, in `order`. An outage
        of up to `retry_for_seconds` is ridden out. Packets have the cluster's
        `payload_bytes` unless given their own. The rest are as for `run`.
        """
        return injecting.inject(
            self._connection,
            demand,
            rate=rate,
            replay=replay,
            reset=reset,
            order=order,
            nodes=nodes,
            seed=seed,
            retry_for_seconds=retry_for_seconds,
            out=out,
            command=command,
            observers=observers,
            packets=packets,
            sizes=sizes,
            payload_bytes=payload_bytes,
            packet_observers=packet_observers,
        )

    def send_file(
        self,
        source: str | int,
        destination: str | int,
        file: BinaryIO,
        *,
        rate: float | None = None,
        retry_for_seconds: float = 60,
    ) -> Transfer:
        """Send a file of any size in payloads of 1 MiB, in order and each once.

        At most `rate` payloads go in a second, and `retry_for_seconds` is as for `inject`.
        An empty file is a bare request.
        """
        return sending.send_file(
            self._connection,
            source,
            destination,
            file,
            rate=rate,
            retry_for_seconds=retry_for_seconds,
        )

    def receive_file(
        self,
        destination: str | int,
        file: BinaryIO,
        *,
        transfer: str | None = None,
        count: int | None = None,
        after_seq: int = 0,
        new: bool = False,
        timeout_seconds: float | None = None,
    ) -> None:
        """Write the `transfer` with that id to a file, or else all that reaches the node.

        Then it begins with the recent payloads, those after `after_seq`, or with `new` the next to
        come, and ends after `count` of them. It raises at a missed payload, a file that is not
        whole, a reset, a lost controller, or `timeout_seconds` of silence.
        """
        receiving.receive_file(
            self._connection,
            destination,
            file,
            transfer=transfer,
            count=count,
            after_seq=after_seq,
            new=new,
            timeout_seconds=timeout_seconds,
        )

    def layout(self) -> Layout:
        """The committed order, the totals and the cluster's health."""
        return calls.layout(self._connection).answer()

    def wait_until_ready(self, timeout_seconds: float = 60) -> Layout:
        """The layout, once there is a controller and its line serves."""
        return pacing.wait_until_ready(self._connection, timeout_seconds)

    def reset(self, order: Order = (), *, seed: int = 0) -> Layout:
        """Start a new line with nothing learned, by default in the last starting order.

        `order` lists the names, or is a file of them, or is "sorted", or "random" by `seed`.
        """
        return injecting.reset_line(self._connection, order, seed)

    def set(
        self,
        *,
        policy: str | None = None,
        options: Mapping[str, object] | None = None,
        link_delay_seconds: float | None = None,
        link_jitter_seconds: float | None = None,
        link_rate: float | None = None,
        swap_time_seconds: float | None = None,
    ) -> Layout:
        """Change the policy or the links, and wait until the line serves again. The rest stay.

        `policy` is a built-in one, or the name with which the cluster was started. It starts afresh
        from the present order, as the present one does if only its `options` are given.
        """
        call = calls.configure(
            self._connection,
            policy,
            options,
            link_delay_seconds=link_delay_seconds,
            link_jitter_seconds=link_jitter_seconds,
            link_rate=link_rate,
            swap_time_seconds=swap_time_seconds,
        )
        return call.answer()

    def arrange(self, order: Iterable[str | int]) -> Layout:
        """Give a steered line this goal, from which its policy starts afresh.

        It returns at once. The layout's `at_goal` says when the line has got there.
        """
        return calls.arrange(self._connection, order).answer()

    def traffic(self, limit: int = 0) -> BusiestPairs:
        """The busiest pairs since the last reset or restart: at most `limit`, unless that is 0."""
        return calls.traffic(self._connection, limit).answer()

    def watch(self) -> Iterator[Event]:
        """The layout as of this call, and then the outcomes as they commit."""
        return calls.watch(self._connection).answers_once_begun()

    def receive(self, destination: str | int, *, after_seq: int = 0) -> Iterator[Delivery]:
        """The payloads that reach one node, beginning with the recent ones. Mind their `missed`."""
        return calls.receive(self._connection, destination, after_seq).answers()

    def close(self) -> None:
        """End every call that is under way."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
