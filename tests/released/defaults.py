"""The defaults of flags, of the API's arguments and of the built-in policies' options."""

import inspect

import typer
import yaml

from gread import api, policies
from gread.binding.built_in import BUILT_IN
from gread.binding.loading import find_policy
from gread.cli.commands import build_app


def record(file):
    file.write_text(yaml.safe_dump(observe(), default_flow_style=None, width=96))


def breaks(file):
    return compare(yaml.safe_load(file.read_text()), observe())


def compare(released, found):
    return [
        f"{subject}: {name} was {default} by default, and is {now}"
        for subject, defaults in released.items()
        for name, default in defaults.items()
        if (now := found.get(subject, {}).get(name, "without one")) != default
    ]


def observe():
    found = dict(_of_flags(typer.main.get_command(build_app()), "gread"))
    for module in (api, policies):
        for name in module.__all__:
            found |= _of_code(f"{module.__name__}.{name}", getattr(module, name))
    for name in BUILT_IN:
        found[f"policy {name}"] = _of_arguments(find_policy(name))
    return {subject: defaults for subject, defaults in found.items() if defaults}


def _of_flags(command, path):
    yield path, {each.opts[0]: _shown(each.default) for each in command.params if not each.required}
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _of_flags(subcommand, f"{path} {name}")


def _of_code(path, value):
    found = {path: _of_arguments(value)}
    if inspect.isclass(value):
        for name, method in inspect.getmembers(value, inspect.isfunction):
            if not name.startswith("_"):
                found[f"{path}.{name}"] = _of_arguments(method)
    return found


def _of_arguments(value):
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):  # It is no callable, or one of Python's own.
        return {}
    return {
        each.name: _shown(each.default)
        for each in parameters
        if each.default is not each.empty and not each.name.startswith("_")
    }


def _shown(default):
    return "a function" if inspect.isfunction(default) else repr(default)
