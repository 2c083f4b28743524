"""How a run is played, whatever its policy and its demand."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from msgspec import structs

from gread.binding.rules import Rules
from gread.compare.starts import Start
from gread.emulation import Emulation
from gread.engines import Engine, Setup, open_engine
from gread.engines.result import Result
from gread.engines.tally import JointObserver, Observer, play
from gread.errors import InputError
from gread.model.opening import policy_for
from gread.output.folder import OutputFolder
from gread.output.program_output import keeping_output


@dataclass(frozen=True)
class Conditions:
    """This one value reaches every run, and a sweep reuses a run only if all of it is the same."""

    engine: str = "model"
    setup: Setup = field(default_factory=Setup)  # Each run brings its policy and the options.

    def __post_init__(self) -> None:
        if self.engine not in ("model", "sim", "grpc"):
            raise InputError(f"no engine is named {self.engine!r}; choose grpc, sim or model")
        if self.engine == "model":
            self.setup.refuse_network(self.engine)

    @property
    def has_network(self) -> bool:
        """Whether any of its settings was given. Then times matter, and so may every seed."""
        return self.setup != self.setup.without_network()

    def with_setup(self, **changes: Any) -> Self:
        return replace(self, setup=replace(self.setup, **changes))

    def with_rules(self, **changes: Any) -> Self:
        return self.with_setup(rules=replace(self.setup.rules, **changes))

    def with_load(self, **changes: Any) -> Self:
        return self.with_setup(load=replace(self.setup.load, **changes))

    def with_links(self, **changes: Any) -> Self:
        return self.with_setup(
            emulation=Emulation(**structs.asdict(self.setup.emulation) | changes)
        )

    def without_agents(self) -> Self:
        """The same on `model`, where only cost is measured."""
        return replace(self, engine="model", setup=self.setup.without_network())

    def check(self, policy: Rules, order: Sequence[str]) -> None:
        """Refuse now what would otherwise fail after all the policies before it have run."""
        if self.engine != "model":
            self.setup.require_line(self.engine)
            self.with_rules(policy=policy.policy).setup.for_agents()
        policy_for(policy, self.setup.topology.sized(len(order)))

    def keeping_output(self, folder: OutputFolder | None, *run: object) -> Self:
        return replace(self, setup=keeping_output(self.setup, folder, *run))

    def play(
        self,
        policy: Rules,
        start: Start,
        observers: Sequence[Observer] = (),
        joint_observers: Sequence[JointObserver] = (),
    ) -> Result:
        """One run, of a comparison or of a sweep."""
        with self.with_setup(load=self.setup.load.of(start.trace)).open(
            policy, start.order
        ) as line:
            return play(line, start.trace.batches(), observers, joint_observers)

    def open(self, policy: Rules, order: Sequence[str]) -> Engine:
        setup = self.with_rules(policy=policy.policy, options=policy.options).setup
        return open_engine(self.engine, order, setup)
