"""Which policies run, and at which values of their options."""

import inspect
import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from gread import limits
from gread.binding.built_in import BUILT_IN, built_in
from gread.binding.loading import create_policy
from gread.binding.modules import describe
from gread.binding.options import convert_option
from gread.binding.rules import Rules, check_policy
from gread.errors import InputError
from gread.policies.interface import PolicyClass
from gread.rows import Row
from gread.wording import policy_labels, shortened, visible

PolicyChoice = str | PolicyClass
Policies = PolicyChoice | Iterable[PolicyChoice] | None
Labels = Mapping[Any, str] | None  # By a policy's name or class.

FIXED_ORDER = "best fixed order (heuristic)"


class Repeated(list[Any]):
    """An option that was given several times: never one list, even if the option takes lists."""


@dataclass(frozen=True, eq=False)
class Variant:
    """A policy with one value for each of its options."""

    rules: Rules  # With any seed and swap cost.
    shown: Row  # Its options as a table holds them.
    varied: Sequence[str]  # Those that have other values too.
    label: str | None = None  # The user's name for its policy.
    own_label: str | None = None  # The same for just these values of the options.

    @property
    def name(self) -> str:
        """`patient`, or `patient(wait=3)` beside the same policy with another wait."""
        return self.rules.policy_name + self.suffix

    @property
    def suffix(self) -> str:
        values = ", ".join(f"{key}={self.shown[key]}" for key in self.varied)
        return f"({values})" if values else ""

    @property
    def uses_seed(self) -> bool:
        row = built_in(self.rules.policy)
        return row is None or row.tosses_coins


def default_policies(nodes: int, *, on_line: bool) -> tuple[list[str], list[str]]:
    """The built-in policies that are quick among so many nodes, and notes on those left out."""
    rows = {name: row for name, row in BUILT_IN.items() if on_line or row.beyond_line}
    return [name for name, row in rows.items() if nodes <= row.quick_nodes], [
        f"{name} was left out, being slow above {row.quick_nodes} nodes; "
        "name it in `policies` to run it."
        for name, row in rows.items()
        if row.quick_nodes < nodes <= row.most_nodes
    ]


def listed_policies(policies: Policies) -> list[PolicyChoice]:
    """Names and classes, from a list of them, from one, or from names between commas."""
    if isinstance(policies, str):
        given: list[Any] = [name.strip() for name in policies.split(",") if name.strip()]
        if not given:
            raise InputError("`policies` names no policy; give some, such as gread,adaptive")
    elif isinstance(policies, Mapping):
        raise InputError("`policies` is a mapping; give a list, and the options in `options`")
    else:
        given = list(policies) if isinstance(policies, Iterable) else [policies]
    for policy in given:
        check_policy(policy)
    return given


def variants_of(
    policies: Iterable[PolicyChoice], options: Mapping[str, Any] | None, *, split_text: bool
) -> list[Variant]:
    """Each policy at each combination of its options' values. What cannot start is refused here.

    A list, or text with commas, is several values, unless the option takes it as one. With
    `split_text`, an option that takes any text does not count as taking it.
    """
    options = {} if options is None else options
    if not isinstance(options, Mapping) or not all(isinstance(key, str) for key in options):
        raise InputError(f"`options` is {options!r}; give a dict from options' names to values")
    chosen: dict[str, list[Variant]] = {}
    for policy in dict.fromkeys(policies):
        name = Rules(policy).policy_name
        if name in chosen:
            raise InputError(f"two policies are named {name!r}; rename one class")
        variants = chosen[name] = list(_variants(policy, options, split_text))
        if len({variant.name for variant in variants}) < len(variants):
            raise InputError(f"two values in `options` of {name!r} print alike; drop one of them")
    for key in options:
        if not any(key in first.rules.options for first, *_ in chosen.values()):
            raise InputError(
                f"none of the policies ({', '.join(chosen)}) has an option {key!r}; "
                "check its spelling, or add its policy to `policies`"
            )
    return [variant for variants in chosen.values() for variant in variants]


def labels_of(variants: Sequence[Variant]) -> dict[Variant, str]:
    """Names for people: without a file's folders, but with every varied value in full."""
    labels = policy_labels({variant.rules.policy_name for variant in variants})
    return {
        v: v.own_label or (v.label or labels[v.rules.policy_name]) + visible(v.suffix)
        for v in variants
    }


def labelled(variants: Sequence[Variant], labels: Labels) -> list[Variant]:
    """With the user's labels, whose keys are policies, or names such as `patient(wait=3)`."""
    if not isinstance(labels, Mapping | None):
        raise InputError(f"`labels` is {labels!r:.80}; give a dict from policies to their labels")
    given = {}
    known = dict.fromkeys(name for v in variants for name in (v.rules.policy_name, v.name))
    for policy, label in (labels or {}).items():
        name = Rules(policy).policy_name
        if name not in known:
            raise InputError(f"`labels` names {name!r}, which does not run; use {', '.join(known)}")
        if not isinstance(label, str) or not label.strip():
            raise InputError(f"the label of {name!r} is {label!r:.80}; give some text")
        given[name] = shortened(label, 60)
    variants = [
        replace(
            v,
            label=given.get(v.rules.policy_name),
            own_label=given.get(v.name) if v.varied else None,
        )
        for v in variants
    ]
    for label, uses in Counter([FIXED_ORDER, *labels_of(variants).values()]).items():
        if uses > 1:
            raise InputError(f"two rows would have the label {label!r}; give other `labels`")
    return variants


def option_columns(variants: Iterable[Variant], taken: Collection[str]) -> dict[str, str]:
    """A column for each option: its own name, unless another column has that."""
    columns = {key: key for variant in variants for key in variant.shown}
    for key in columns.keys() & taken:
        while columns[key] in columns:
            columns[key] = f"option_{columns[key]}"
    return columns


def fixed_options(variants: Iterable[Variant]) -> list[str]:
    """A sentence for each policy that has options which its name does not show."""
    sentences = {}
    for variant in variants:
        name = variant.rules.policy_name
        if fixed := [
            f"{k}={value}" for k, value in variant.shown.items() if k not in variant.varied
        ]:
            sentences[name] = f"{name} had {', '.join(fixed)}."
    return list(sentences.values())


def exactly(number: float) -> float:
    """4 for 4.0. Rounding would give two close values the same label."""
    return int(number) if abs(number) < 1e15 and number == int(number) else number


def _variants(
    policy: PolicyChoice, options: Mapping[str, Any], split_text: bool
) -> Iterator[Variant]:
    found = Rules(policy).policy_class()
    try:
        choices = {
            key: _distinct(found, key, _values(found, key, given, split_text))
            for key, given in options.items()
            if _has_option(found, key)
        }
    except InputError:
        raise
    except Exception as error:  # From the policy's own annotations and types.
        raise InputError(
            f"policy {found.__name__!r} cannot take the options {options}: {describe(error)}"
        ) from error
    _check_combinations(math.prod(map(len, choices.values())))
    for values in product(*choices.values()):
        own = dict(zip(choices, values, strict=True))
        create_policy(found, own)
        shown = {key: _cell(convert_option(found, key, value)) for key, value in own.items()}
        yield Variant(Rules(policy, own), shown, [key for key in own if choices[key][1:]])


def _check_combinations(count: int) -> None:
    if count > limits.OPTION_COMBINATIONS:
        raise InputError(
            f"`options` has over {limits.OPTION_COMBINATIONS:,} combinations; give fewer values"
        )


def _cell(value: object) -> str | float | None:
    if isinstance(value, float):
        return exactly(float(value))
    return value if value is None or type(value) in (bool, int) else str(value)  # type: ignore[return-value]


def _has_option(policy: type, key: str) -> bool:
    return any(
        parameter.name == key.replace("-", "_") or parameter.kind is parameter.VAR_KEYWORD
        for parameter in inspect.signature(policy).parameters.values()
    )


def _values(policy: type, key: str, given: Any, split_text: bool) -> list[Any]:
    if isinstance(given, Repeated):
        return [value for one in given for value in _values(policy, key, one, split_text)]
    if isinstance(given, str):
        parts = [part.strip() for part in given.split(",")] if "," in given else [given]
    elif isinstance(given, Iterable) and not isinstance(given, Mapping | bytes):
        if isinstance(given, range):
            _check_combinations(len(given))
        given = list(given) if isinstance(given, Iterator | range) else given
        # numpy's numbers become Python's.
        parts = given.tolist() if hasattr(given, "tolist") else list(given)
    else:
        return [given]
    with suppress(InputError, TypeError):
        convert_option(policy, key, given)
        if not (split_text and _takes_any_text(policy, key)):
            return [given]
    if not parts:
        raise InputError(f"`options` has no value for {key}; give at least one")
    return parts


def _takes_any_text(policy: type, key: str) -> bool:
    try:
        return isinstance(convert_option(policy, key, "a,b"), str)
    except InputError:
        return False


def _distinct(policy: type, key: str, values: list[Any]) -> list[Any]:
    """Without repeats, such as 1.0 after 1."""
    if len(values) == 1:
        return values
    distinct: dict[object, Any] = {}
    for value in values:
        converted = convert_option(policy, key, value)
        is_plain = isinstance(converted, str | int | float)
        distinct.setdefault(repr(converted) if is_plain else id(value), value)
    return list(distinct.values())
