"""Python's objects as the values of flags, where that gives the same run."""

import re
import sys
from functools import partial, reduce
from typing import Any

from gread import limits
from gread.binding.built_in import built_in, shown_name
from gread.binding.modules import address_of
from gread.binding.rules import Rules
from gread.binding.sources import is_installed
from gread.config.paths import near
from gread.engines.load import Load
from gread.errors import InputError
from gread.model.topologies import Shape
from gread.policies.interface import PolicyClass
from gread.traces import Trace
from gread.traces.origin import stamp_of
from gread.traces.scenarios.workloads import DEFAULT_NODES

_SAVE = "save it as a file, with write_trace"
_DEEPEST = 20  # A list may hold itself.


class UnwritableError(Exception):
    """No flag can say this. The message gives the reason and the remedy."""


def demand_of(trace: Trace, load: Load, seed: int, slots: int, nodes: Any) -> dict[str, Any]:
    """The arguments that read or draw the trace, for a run on `slots` that was given `nodes`."""
    if trace.origin is None:
        raise UnwritableError(f"{trace.label} came from Python or through a pipe; {_SAVE}")
    demand = dict(trace.origin.arguments)
    if demand.pop("seed", seed) != seed:
        raise UnwritableError(f"{trace.label} was not drawn with the seed of its run; {_SAVE}")
    if "workload" in demand:
        drawn = demand["nodes"]
        if nodes not in (None, drawn, [drawn]) or slots > drawn != DEFAULT_NODES:
            raise UnwritableError(f"{trace.label} was drawn for other nodes; {_SAVE}")
        return demand | {"nodes": None} if slots > drawn else demand
    if stamp_of(demand["trace"]) != trace.origin.stamp:
        raise UnwritableError(f"{trace.label} had changed since it was read; {_SAVE}")
    # Times sort the rows, and either may make a row a bad one.
    if (demand.pop("times"), demand.pop("sizes")) != (bool(load.replay), load.sizes):
        raise UnwritableError(f"{trace.label} was read with times or sizes to spare; {_SAVE}")
    header = demand.pop("header")
    return demand | {"header": header is True, "no_header": header is False}


def name_of_policy(policy: str | PolicyClass) -> str:
    """A name by which the command line loads it, in any working directory."""
    if isinstance(policy, str) and not re.fullmatch(r"\w+:[\w.]+", policy):
        return policy
    found = Rules(policy).policy_class()
    if built_in(found):
        return policy if isinstance(policy, str) else shown_name(found)
    if isinstance(policy, str):
        place, _, attribute = policy.partition(":")
    else:
        place, attribute = _address_of(policy), policy.__qualname__
    # A module of the user's is found only from its own folder. One in a package has no other name.
    file = getattr(sys.modules.get(place), "__file__", None)
    if file and "." not in place and not is_installed(file) and "__init__" not in file:
        place = file
    return f"{near(place) if place.endswith('.py') else place}:{attribute}"


def _address_of(policy: PolicyClass) -> str:
    module = sys.modules.get(policy.__module__)
    try:
        if reduce(getattr, policy.__qualname__.split("."), module) is policy:  # type: ignore[comparison-overlap]
            return address_of(policy)
    except (AttributeError, InputError):
        pass
    raise UnwritableError(
        f"the class {policy.__name__} cannot be loaded by a name; "
        "put it at the top level of a file of its own"
    )


def files_of(policy: str | PolicyClass) -> list[str]:
    """Those of the user's that define the class and its bases."""
    if built_in(policy):
        return []
    homes = [base.__module__ for base in Rules(policy).policy_class().__mro__]
    modules = [sys.modules.get(home) for home in homes if not home.startswith("gread.")]
    files = [getattr(module, "__file__", None) for module in modules]
    return list(dict.fromkeys(file for file in files if file and not is_installed(file)))


def name_of_topology(shape: Shape) -> str:
    name = str(shape)
    is_from_python = re.fullmatch(r"custom(-\d+)?", name)
    if shape.graph and (is_from_python or stamp_of(name) is None):
        raise UnwritableError(f"the graph came from Python or through a pipe; {_SAVE}")
    return name


def plain_option(key: str, value: Any, policies: list[str | PolicyClass], depth: int = 0) -> Any:
    """As TOML holds it, if the policies cannot tell the difference."""
    inner, kind = partial(plain_option, key, policies=policies, depth=depth + 1), type(value)
    if kind in (str, int, float, bool):
        return value
    if depth < _DEEPEST:
        is_numpys = kind.__module__ == "numpy" and hasattr(value, "tolist")
        if is_numpys and (not value.ndim or all(map(built_in, policies))):
            return inner(value.tolist())
        if kind in (list, tuple) or (kind is range and not value[limits.OPTION_COMBINATIONS :]):
            return list(map(inner, value))
        if kind is dict and all(type(name) is str for name in value):
            return {name: inner(each) for name, each in value.items()}
    raise UnwritableError(f"TOML cannot hold the {kind.__name__} in the option {key}")
