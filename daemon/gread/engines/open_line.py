"""A line that serves one request at a time, for a caller who looks at it in between."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from gread import limits
from gread.binding.rules import Rules
from gread.engines import Setup, open_engine
from gread.engines.nodes import counted_or_named
from gread.errors import InputError, UnknownNodeError
from gread.model.outcome import Outcome, Totals, cost_of
from gread.settings.arguments import build, parameters_of
from gread.traces.names import name_of

_RULES = [parameter.name for parameter in parameters_of(Rules)]
_SETTINGS = [parameter.name for parameter in parameters_of(Setup, without=_RULES)]


class OpenLine:
    """What `open_line` returns. Use it in a `with` block; its order and totals outlast that."""

    def __init__(
        self,
        nodes: int | Iterable[str | int],
        engine: str,
        rules: Rules,
        settings: Mapping[str, Any],
    ) -> None:
        for name in settings:
            if name not in _SETTINGS and name not in _RULES:
                raise InputError(
                    f"an open line has no setting `{name}`; choose from {', '.join(_SETTINGS)}"
                )
        order = counted_or_named(nodes, limits.MODEL_NODES)
        given = {name: value for name, value in settings.items() if value is not None}
        setup = build(Setup, given, rules=rules)
        self._engine = open_engine(engine, order, setup)
        self._names, self._swap_cost = set(setup.topology.filled(order)), rules.swap_cost
        self._totals = Totals()
        self._slots: dict[str, int] | None = None  # Until the next move.
        self._is_closed = False

    def serve(self, source: str | int, destination: str | int) -> Outcome:
        """Serve one request, and wait for its swaps."""
        if self._is_closed:
            raise InputError("this line is closed; serve its requests inside the `with` block")
        request = self._name(source), self._name(destination)
        # If a call was interrupted, its outcome comes now, before this one's.
        for outcomes in self._engine.serve([[request]]):
            self._totals.add(outcomes)
            if any(outcome.swaps for outcome in outcomes):
                self._slots = None
        return outcomes[-1]

    def slot(self, node: str | int) -> int:
        """Where a node is now."""
        return self._slot_by_name()[self._name(node)]

    @property
    def order(self) -> list[str]:
        """The nodes' names as they are now, slot 0 first."""
        return list(self._slot_by_name())

    @property
    def requests(self) -> int:
        return self._totals.requests

    @property
    def hops(self) -> int:
        return self._totals.hops

    @property
    def swaps(self) -> int:
        return self._totals.swaps

    @property
    def static_hops(self) -> int:
        """What the starting order would have paid."""
        return self._totals.static_hops

    @property
    def cost(self) -> float:
        return cost_of(self.hops, self.swaps, self._swap_cost)

    def close(self) -> None:
        self._is_closed = True
        self._engine.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _slot_by_name(self) -> dict[str, int]:
        if self._slots is None:
            self._slots = {name: slot for slot, name in enumerate(self._engine.order())}
        return self._slots

    def _name(self, node: str | int) -> str:
        if (name := name_of(node)) not in self._names:
            raise UnknownNodeError(f"no node is named {name!r}; the line's `.order` lists them")
        return name
