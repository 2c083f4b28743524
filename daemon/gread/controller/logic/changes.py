"""What `gread set` has changed of the settings with which a cluster was started."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Self

from msgspec import Struct, convert, structs

from gread.binding.built_in import BUILT_IN
from gread.controller.logic.settings import ControllerSettings
from gread.emulation import Emulation
from gread.errors import InputError
from gread.wording import bit_rate, duration, shortened


class SettingChanges(Struct, frozen=True):
    """A state folder keeps these."""

    policy: str = ""  # A built-in one. Empty for the one that the cluster was started with.
    options: dict[str, str] = {}
    # By name, the value at the start and the new one. A start with another value overrides it.
    links: dict[str, tuple[float, float]] = {}

    def then(
        self,
        started: ControllerSettings,
        policy: str | None,
        options: Mapping[str, str],
        links: Mapping[str, float],
    ) -> Self:
        """With more changes on top."""
        own = started.rules.policy_name
        if policy is None and not (options or links):
            raise InputError(
                "there is nothing to set; give `policy`, `options`, `link_delay_seconds`, "
                "`link_jitter_seconds`, `link_rate` or `swap_time_seconds`"
            )
        if policy is not None and policy != own and policy not in BUILT_IN:
            names = ", ".join(dict.fromkeys([*BUILT_IN, own]))
            raise InputError(
                f"a running cluster loads no code, and so no policy {policy!r:.80}; "
                f"choose one of {names}, or start a cluster with it"
            )
        options = {key.replace("-", "_"): text for key, text in options.items()}
        new_links = {name: (getattr(started.emulation, name), new) for name, new in links.items()}
        if policy is None:
            return type(self)(self.policy, self.options | options, self.links | new_links)
        return type(self)("" if policy == own else policy, options, self.links | new_links)

    def applied_to(self, started: ControllerSettings) -> ControllerSettings:
        rules = started.rules
        if self.policy:
            rules = replace(rules, policy=self.policy, loaded=None, options=self.options)
        elif self.options:
            rules = replace(rules, options=rules.options | self.options)
        emulation = convert(
            structs.asdict(started.emulation) | self._links_over(started), Emulation
        )
        return replace(started, rules=rules, emulation=emulation).for_agents()

    def in_words(self, started: ControllerSettings) -> str:
        return describe_change(self.policy, self.options, self._links_over(started))

    def _links_over(self, started: ControllerSettings) -> dict[str, float]:
        return {
            name: new
            for name, (old, new) in self.links.items()
            if getattr(started.emulation, name) == old != new
        }


def describe_change(policy: str, options: Mapping[str, str], links: Mapping[str, float]) -> str:
    """`policy periodic, every=50, link delay 5 ms`."""
    words = [f"policy {policy}"] if policy else []
    words += [shortened(f"{key}={text}", 60) for key, text in options.items()]
    for name, value in links.items():
        rate = bit_rate(1e6 * value) if value else "unlimited"
        amount = duration(value) if name.endswith("_seconds") else rate
        words.append(f"{name.removesuffix('_seconds').replace('_', ' ')} {amount}")
    return ", ".join(words)
