"""All the settings of a run, in the form that flags can take."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from msgspec import structs

from gread.binding.rules import Rules
from gread.config.paths import Move, in_full, moved, near, sha256_of
from gread.config.spelling import (
    UnwritableError,
    demand_of,
    files_of,
    name_of_policy,
    name_of_topology,
    plain_option,
)
from gread.engines import Setup
from gread.engines.load import Load
from gread.policies.interface import PolicyClass
from gread.programs.declaration import Programs
from gread.settings.declaring import Setting, fields_of
from gread.traces import Order, Trace, is_listed


class Record:
    """`values` go by the names of the API's arguments, and `missing` says why one has none."""

    def __init__(self, command: str, *groups: object, without: Collection[str] = ()) -> None:
        """It begins with the settings of these groups, but for those that need spelling out."""
        self.command = command
        self.values: dict[str, Any] = {}
        self.missing: dict[str, str] = {}
        self.programs: Programs | None = None
        self.digests: dict[str, str] | None = None  # By path, if a folder has asked for them.
        self.repeated_options: set[str] = set()  # Each item of these is what one flag gave.
        self._files: list[str] = []
        self._policies: dict[str, str] = {}  # From the names in a result to those for a flag.
        self._demand: dict[str, Any] | None = None
        for group in groups:
            self.values |= _values_of(group, {"policy", "options", "topology", *without})

    @classmethod
    def of_line(cls, command: str, engine: str, setup: Setup) -> "Record":
        load = setup.load
        record = cls(command, setup, load, load.hosts, without=["hosts"])
        record.values = {"engine": engine, **record.values}
        record.programs = load.programs
        return record

    def add_rules(self, rules: Rules) -> None:
        with self._spelling("policy"):
            self.values["policy"] = self._policy(rules.policy)
        self.add_options(rules.options, [rules.policy])

    def add_policies(
        self, policies: list[str | PolicyClass] | None, labels: Mapping[Any, str]
    ) -> None:
        with self._spelling("policies"):
            self.values["policies"] = policies and list(map(self._policy, policies))
        self.values["labels"] = {}
        for policy, label in labels.items():
            name = Rules(policy).policy_name
            own, bracket, options = (
                (name, "", "") if name in self._policies else name.partition("(")
            )
            self.values["labels"][self._policies.get(own, own) + bracket + options] = label

    def add_options(self, options: Mapping[str, Any], policies: list[str | PolicyClass]) -> None:
        with self._spelling("options"):
            self.values["options"] = {
                key: plain_option(key, value, policies) for key, value in options.items()
            }

    def add_topology(self, shapes: Any) -> None:
        """One shape, or a list of them."""
        listed = shapes if isinstance(shapes, list) else [shapes]
        with self._spelling("topology"):
            names = list(map(name_of_topology, listed))
            self.values["topology"] = names if listed is shapes else names[0]
            self._add_files([str(shape) for shape in listed if shape.graph])

    def add_order(self, order: Order, names: list[str]) -> None:
        """A file of names need not last, as they are written down."""
        self.values["order"] = list(names) if is_listed(order) else order

    def add_demand(self, trace: Trace, load: Load, seed: int, slots: int) -> None:
        """For each seed, after the argument `nodes` is among the values."""
        if self.programs or "trace" in self.missing:
            return
        try:
            demand = demand_of(trace, load, seed, slots, self.values.get("nodes"))
            if self._demand not in (None, demand):
                raise UnwritableError("a function chose the demand for each run")
        except UnwritableError as error:
            self.missing["trace"] = str(error)
            self._demand = None
        else:
            if self._demand is None and "trace" in demand:
                self._add_files([demand["trace"]])
            self._demand = demand

    def keep_digests(self) -> None:
        """From now on, so that a file which is edited during the run does not pass for the same."""
        self.digests = {}
        self._add_files(self._files[:])

    def with_paths(self, move: Move) -> dict[str, Any]:
        """The values, with `move` done to every path."""
        demand = self._demand or {}
        values = _plain(demand | self.values | demand)
        for name, value in values.items():
            each = partial(moved, name, move=move)
            if name == "labels":
                values[name] = {each(policy): label for policy, label in value.items()}
            elif name in ("policies", "topology") and isinstance(value, list):
                values[name] = list(map(each, value))
            elif name not in ("order", "workload"):  # Neither names a file here.
                values[name] = each(value)
        if self.programs:
            programs = structs.asdict(self.programs)
            values |= programs | {
                "programs": list(map(structs.asdict, programs["programs"])),
                "folder": move(near(programs["folder"])),
            }
        return dict(values)

    def as_json(self) -> dict[str, Any]:
        """Its paths are absolute, and whatever is missing is null."""
        values = self.with_paths(lambda path: str(in_full(path))) | dict.fromkeys(self.missing)
        return {name: _finite(value) for name, value in values.items()}

    def _policy(self, policy: str | PolicyClass) -> str:
        name = self._policies[Rules(policy).policy_name] = name_of_policy(policy)
        files = files_of(policy)
        self._add_files(files if name.startswith(("/", "~")) else list(map(near, files)))
        return name

    def _add_files(self, paths: list[str]) -> None:
        if self.digests is None:
            self._files += paths
        else:
            self.digests |= {path: digest for path in paths if (digest := sha256_of(path))}

    @contextmanager
    def _spelling(self, name: str) -> Iterator[None]:
        try:
            yield
        except UnwritableError as error:
            self.missing[name] = str(error)


def _values_of(group: object, without: Collection[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for field in fields_of(type(group), without):
        value = getattr(group, field.name)
        is_one = isinstance(field.mark, Setting)
        values |= {field.name: value} if is_one else _values_of(value, without)
    return values


def _plain(value: Any) -> Any:
    """Without numpy's numbers and text, and with lists for tuples."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [each if type(each) is str else _plain(each) for each in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _finite(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
