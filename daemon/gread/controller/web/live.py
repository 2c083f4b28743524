"""What the live page shows. Pages ask for it, so nothing is ever queued for one."""

import time
from typing import Any

from msgspec import structs

from gread import limits
from gread.advice import misfit_advice
from gread.controller.driver import Driver
from gread.controller.hosts.gateway import Gateway
from gread.controller.web.history import History
from gread.controller.web.network import NetworkView
from gread.controller.web.remedy import Remedy
from gread.model.outcome import Totals, cost_of
from gread.values import pace
from gread.values.events import Steering
from gread.wording import policy_trouble


class LiveView:
    def __init__(self, driver: Driver, gateway: Gateway | None = None) -> None:
        self._driver, self._gateway = driver, gateway
        self._history = History(driver.status().totals)
        self._network = NetworkView(driver)
        self._setting_changes = 0
        driver.listeners.append(lambda outcomes: self._history.add(outcomes))
        driver.steering_listeners.append(self._on_steering)
        driver.change_listeners.append(self._on_change)
        driver.reset_listeners.append(self._on_reset)

    def snapshot(self, known_version: str, known_network: str, remedy: Remedy) -> dict[str, Any]:
        """The line now, less the arrangement and the network if the page has their versions."""
        status, history, network = self._driver.status(), self._history, self._network
        settings, times = self._driver.settings, self._driver.figures.times
        # Of what the policy saw. On a steered line that includes packets, for there is no sample.
        totals = structs.replace(
            history.resumed_with + history.totals,
            swaps=status.totals.swaps,
            misfits=status.totals.misfits,
        )
        rules = settings.rules
        version = f"{status.line_id}-{history.changed_at}-{totals.swaps}-{self._setting_changes}"
        network_version = f"{status.line_id}-{network.version}"
        if history.arrangement is None:
            layout = self._driver.layout()
            history.arrangement = {"order": layout.order, "sublists": layout.sublists}
        order = history.arrangement["order"]
        # The sample of the packets fills its few places all the time, and nobody waits for it.
        sampled = limits.SAMPLED_REQUESTS if network.layout().offered_rows else 0
        is_backlog = settings.steered or status.uncommitted > sampled
        advice = misfit_advice(network.layout().recent_misfit_share, rules.policy_name)
        return {
            "line_id": status.line_id,
            "version": version,
            "arrangement": None if version == known_version else history.arrangement,
            "network_version": network_version,
            "network": None if network_version == known_network else network.snapshot(order),
            "delivered": self._delivered(status.totals),
            "advice": advice and {"words": advice, **remedy._asdict()},
            "seconds": time.monotonic(),
            "policy": rules.policy_name,
            "steered": settings.steered,
            "trouble": status.trouble,
            "policy_trouble": status.policy_failure
            and policy_trouble(status.policy_failure, steered=settings.steered),
            "pace_warning": pace.warning_so_far(network.layout(), on_hosts=bool(self._gateway)),
            "waiting": status.uncommitted if is_backlog else 0,
            # Then callers may hold more, which the controller has had no room to take.
            "is_full": status.uncommitted >= settings.most_in_flight,
            "faults": status.faults,
            "totals": totals,
            "times": {
                "rows": times.rows,
                "total_seconds": times.total_seconds,
                "response_seconds": times.as_json(),
                "duration_seconds": times.duration_seconds,
            },
            "packets": status.packets,
            "packet_bytes": status.packet_bytes,
            "dropped_packets": self._gateway and self._gateway.drops(),
            "cost": cost_of(totals.hops, totals.swaps, rules.swap_cost),
            "resumed": history.resumed_with != Totals(),
            "marks": network.curve.marks,
            "recent": [
                {
                    "seq": seq,
                    "source": outcome.source,
                    "destination": outcome.destination,
                    "hops": outcome.hops,
                    "swaps": outcome.swaps,
                    "slots": [outcome.source_slot, outcome.destination_slot],
                }
                for seq, outcome in enumerate(
                    history.recent, totals.requests - len(history.recent) + 1
                )
            ],
        }

    def _delivered(self, committed: Totals) -> dict[str, float]:
        """The figures of the traffic itself, in which the packets' sample has no part."""
        curve, earlier = self._network.curve, self._history.resumed_with
        packets = self._driver.figures.packets
        requests = curve.totals.requests - packets.count
        # A state folder does not say how many of its requests were a sample.
        totals = curve.totals if packets.count else earlier + curve.totals
        swaps = committed.swaps - (earlier.swaps if packets.count else 0)
        return {
            "count": totals.requests,
            "packets": packets.count,
            "packet_bytes": packets.size,
            "sampled_requests": committed.requests - earlier.requests - requests,
            "hops": totals.hops,
            "static_hops": totals.static_hops,
            "swaps": swaps,
            "cost": cost_of(totals.hops, swaps, self._driver.settings.rules.swap_cost),
        }

    def _on_steering(self, steering: Steering) -> None:
        self._history.add(steering.seen)
        if steering.moves:
            self._history.arrangement = None

    def _on_change(self, _: str) -> None:
        self._setting_changes += 1
        self._history.arrangement = None  # A new policy has other sublists.

    def _on_reset(self) -> None:
        self._history = History(Totals())
