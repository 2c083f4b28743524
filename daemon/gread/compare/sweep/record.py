"""The settings of a comparison or a sweep, for its JSON and its settings.toml."""

from collections.abc import Mapping
from typing import Any

from gread.compare.experiment import Experiment
from gread.compare.policies import Repeated, listed_policies
from gread.compare.sweep.axes import AXES, NODES, TOPOLOGY, WORKLOAD, Axis
from gread.config.record import Record


def comparison_record(experiment: Experiment, nodes: int | None) -> Record:
    record = _record("compare", experiment)
    record.values[NODES.name] = nodes
    record.add_topology(experiment.conditions.setup.topology)
    return record


def sweep_record(experiment: Experiment, values: Mapping[Axis, list[Any]], ratio: bool) -> Record:
    """An axis that the sweep lacks stays out, or a repeat would gain its column."""
    record = _record("sweep", experiment)
    for axis in AXES:
        if axis is TOPOLOGY and axis in values:
            record.add_topology(values[axis])
        elif axis is not WORKLOAD:
            record.values[axis.name] = values.get(axis) or record.values.get(axis.name) or None
    record.values["ratio"] = bool(ratio)
    return record


def _record(command: str, experiment: Experiment) -> Record:
    conditions, seeds = experiment.conditions, experiment.seeds
    record = Record.of_line(command, conditions.engine, conditions.setup)
    record.values |= {"seed": seeds[0], "seeds": len(seeds)}
    policies = None
    if experiment.policies is not None:  # A comparison has `static` even if it names none.
        policies = listed_policies(experiment.policies) or ["static"]
    record.add_policies(policies, experiment.labels or {})
    options = dict(experiment.options or {})
    for key, given in options.items():
        if isinstance(given, Repeated) and given[1:]:
            record.repeated_options.add(key)
            options[key] = list(given)
        elif isinstance(given, Repeated):
            options[key] = given[0]
    record.add_options(options, policies or [])
    return record
