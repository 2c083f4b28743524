"""Three ways to serve requests, with the same hops, swaps and order: `grpc`, `sim`, `model`."""

from collections.abc import Mapping, Sequence
from typing import Any

from gread.binding.rules import Rules
from gread.engines.interface import Engine, Setup
from gread.engines.load import Load
from gread.errors import InputError
from gread.hosts.settings import HostSettings
from gread.settings.arguments import build
from gread.settings.declaring import fields_of

__all__ = ["USUAL_ENGINE", "Engine", "Setup", "engine_and_load", "open_engine", "with_implied"]


class _Unasked(str):
    """A default that can be told from the same word given on purpose."""


USUAL_ENGINE = _Unasked("model")  # Of a comparison or a sweep, unless it has programs.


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
    if name == "grpc" and setup.load.programs:
        from gread.engines.grpc.programs import ProgramsEngine

        return ProgramsEngine(order, setup)
    if name == "grpc":
        from gread.engines.grpc.engine import GrpcEngine

        return GrpcEngine(order, setup)
    raise InputError(f"no engine is named {name!r}; choose grpc, sim or model")


def with_implied(engine: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of a run. A central policy steers agents, and a steered run sends packets."""
    steers = engine != "model" and (arguments.get("steered") or build(Rules, arguments).is_central)
    return {**arguments, "packets": True} if steers else dict(arguments)


def engine_and_load(demand: object, engine: str, arguments: Mapping[str, Any]) -> tuple[str, Load]:
    """Those of a run with these arguments. Programs need real sockets and hosts."""
    from gread.programs.declaration import Programs

    if not isinstance(demand, Programs):
        for field in fields_of(HostSettings):
            if arguments.get(field.name) is not None:
                raise InputError(f"`{field.name}` is for the hosts of programs; drop it")
        return str(engine), build(Load, with_implied(engine, arguments))
    if engine != "grpc" and engine is not USUAL_ENGINE:
        raise InputError("programs need real sockets; drop `engine`, or use `engine='grpc'`")
    hosts = build(HostSettings, arguments, hosts=True)
    return "grpc", build(Load, arguments, packets=True, programs=demand, hosts=hosts)
