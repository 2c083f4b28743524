"""Finding a policy by the name that a user gives it.

Loading runs the policy's code, so a name must come from this process's own user, never from a peer.
"""

import inspect
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from gread.binding import modules, watchdog
from gread.binding.built_in import BUILT_IN, built_in, shown_name
from gread.binding.options import convert_options
from gread.errors import InputError
from gread.policies.interface import CentralPolicy, Policy, PolicyClass

ENTRY_POINT_GROUP = "gread.policies"

Instance = TypeVar("Instance", bound=Policy[Any] | CentralPolicy)


def find_policy(name: str) -> PolicyClass:
    """The class behind a built-in or installed name, `package.module:Name` or `file.py:Name`."""
    place, attribute = _locate(name)
    if isinstance(place, Path) and not modules.is_there(place):
        raise InputError(f"policy {name!r} cannot be loaded: there is no file {place}")
    with _refusing(f"policy {name!r} cannot be loaded"):
        module = modules.load_file(place) if isinstance(place, Path) else modules.load_module(place)
    found: Any = module
    for part in attribute.split("."):
        found = getattr(found, part, None)
    if found is None:
        raise InputError(f"policy {name!r} names no class in {place}; {_suggest_classes(module)}")
    return _checked(found, name)


def find_agent_policy(policy: str | PolicyClass) -> type[Policy[Any]]:
    """The class of a policy, if agents can run it."""
    name = policy if isinstance(policy, str) else policy.__name__
    row = built_in(policy)
    if row is None or row.on_agents:  # Else it may need packages that an agent's image lacks.
        found = find_policy(policy) if isinstance(policy, str) else _checked(policy, name)
        if issubclass(found, Policy):
            return found
    raise InputError(
        f"policy {name!r} is central: it needs the whole line, which no agent sees; "
        "it runs on `engine='model'`, or in the controller of a steered line"
    )


def create_policy(policy: type[Instance], options: dict[str, Any]) -> Instance:
    """An instance with its options, which may still be the command line's text."""
    name = shown_name(policy) if isinstance(policy, type) else repr(policy)
    with _refusing(f"policy {name!r} cannot start with the options {options!s:.200}"):
        _checked(policy, name)
        create = partial(policy, **convert_options(policy, options))
        if built_in(policy):
            return create()
        watchdog.start_watching()
        return watchdog.limited(create)


def fingerprint(policy: PolicyClass) -> str:
    """The class's name, and a digest of the files that define it and its bases.

    Where those files lie does not count, and neither do other modules that they import.
    """
    homes = [sys.modules.get(base.__module__) for base in policy.__mro__ if _is_policy(base)]
    sources = [modules.source_of(home) for home in homes if home]
    return f"{policy.__qualname__}@{modules.digest(*sources)}"


def policy_file(spec: str) -> Path | None:
    """The absolute path in `file.py:Name`; None for a policy named in any other way."""
    place = spec.rpartition(":")[0] or spec
    return Path(place).expanduser().resolve() if place.endswith(".py") else None


def importable_name(policy: str | PolicyClass) -> str:
    """A name by which agents with the same working directory and path load this policy."""
    found = find_agent_policy(policy)
    if isinstance(policy, str):
        path = policy_file(policy)
        return f"{path}:{policy.rpartition(':')[2]}" if path else policy
    spec = f"{modules.address_of(found)}:{found.__qualname__}"
    return next((name for name, row in BUILT_IN.items() if row.address == spec), spec)


def _locate(name: str) -> tuple[Path | str, str]:
    """The file or module that holds a policy, and the name of the class in it."""
    if path := policy_file(name):
        return path, "" if name.endswith(".py") else name.rpartition(":")[2]
    spec = name
    if ":" not in name:
        spec = BUILT_IN[name].address if name in BUILT_IN else _installed(name)
    module, _, attribute = spec.rpartition(":")
    return module, attribute


def _installed(name: str) -> str:
    from importlib.metadata import entry_points  # Slow to import, and seldom needed.

    points = entry_points(group=ENTRY_POINT_GROUP)
    specs = sorted({f"{point.module}:{point.attr or ''}" for point in points.select(name=name)})
    if not specs:
        known = ", ".join([*BUILT_IN, *sorted(points.names - BUILT_IN.keys())])
        raise InputError(
            f"no policy is named {name!r}; choose one of {known}, "
            "or give your own as file.py:Name or package.module:Name"
        )
    if len(specs) > 1:
        raise InputError(f"several packages offer a policy {name!r}; give {' or '.join(specs)}")
    return specs[0]


def _is_policy(found: object) -> bool:
    return isinstance(found, type) and issubclass(found, Policy | CentralPolicy)


def _checked(found: Any, name: str) -> PolicyClass:
    if not _is_policy(found):
        raise InputError(
            f"{name!r} is not a policy; give a subclass of gread.policies.Policy or CentralPolicy"
        )
    if inspect.isabstract(found):
        missing = ", ".join(sorted(found.__abstractmethods__))
        raise InputError(f"policy {name!r} is not complete; define {missing}")
    policy: PolicyClass = found
    return policy


def _suggest_classes(module: ModuleType) -> str:
    names = [
        f":{name}"
        for name, value in vars(module).items()
        if _is_policy(value) and not inspect.isabstract(value)
    ]
    return f"end it with {' or '.join(names)}" if names else "define a subclass of Policy there"


@contextmanager
def _refusing(what: str) -> Iterator[None]:
    """Whatever a user's code raises in here becomes bad input."""
    try:
        yield
    except InputError:
        raise
    except watchdog.OverdueError as error:
        raise InputError(f"{what}: {error}; {watchdog.REMEDY}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{what}: {modules.describe(error)}") from error
