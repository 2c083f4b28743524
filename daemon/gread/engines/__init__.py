"""Three ways to serve requests, with the same hops, swaps and order: `grpc`, `sim`, `model`."""

from collections.abc import Mapping, Sequence
from typing import Any

from gread.binding.rules import Rules
from gread.engines.interface import Engine, Setup
from gread.errors import InputError
from gread.settings.arguments import build

__all__ = ["Engine", "Setup", "open_engine", "with_implied"]


def open_engine(name: str, order: Sequence[str], setup: Setup) -> Engine:
    """A line that is ready for requests. Use it in a `with` block."""
    # Each import waits until it is needed: gRPC alone takes longer than a small run on `model`.
    if name == "model":
        from gread.engines.model import ModelEngine

        return ModelEngine(order, setup)
    if name in ("sim", "grpc"):
        setup.require_line(name)
        setup = setup.for_agents()
    if name == "sim":
        from gread.engines.sim.engine import SimEngine

        return SimEngine(order, setup)
    if name == "grpc":
        from gread.engines.grpc.engine import GrpcEngine

        return GrpcEngine(order, setup)
    raise InputError(f"no engine is named {name!r}; choose grpc, sim or model")


def with_implied(engine: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of a run. A central policy steers agents, and a steered run sends packets."""
    steers = engine != "model" and (arguments.get("steered") or build(Rules, arguments).is_central)
    return {**arguments, "packets": True} if steers else dict(arguments)
