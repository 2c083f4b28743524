"""gread.api and gread.policies, judged by griffe.

griffe compares two outlines, which are drawn from the imported objects. So a name that loads
lazily must really load, generated constructors count, and where a thing is defined does not.
"""

import inspect
from enum import Enum
from importlib import import_module
from textwrap import dedent, indent

import griffe

MODULES = ("gread.api", "gread.policies")
SPECIAL_METHODS = {"__enter__", "__exit__", "__aenter__", "__aexit__", "__iter__", "__len__"}


def record(file):
    file.write_text(outline(map(import_module, MODULES)))


def breaks(file):
    return compare(file.read_text(), outline(map(import_module, MODULES)))


def compare(old, new):
    return [
        f"{each.obj.path}{_argument(each)}: {each.kind.value.lower()}"
        for each in griffe.find_breaking_changes(_parse(old), _parse(new))
    ]


def _argument(breakage):
    values = (breakage.old_value, breakage.new_value)
    return next((f"({v.name})" for v in values if isinstance(v, griffe.Parameter)), "")


def _parse(source):
    collection = griffe.ModulesCollection()
    collection["gread"] = griffe.visit("gread", None, source, modules_collection=collection)
    return collection["gread"]


def outline(modules):
    """Names and arguments as Python source, with no types or defaults. A module is a class."""
    blocks = []
    for module in modules:
        exported = {name: getattr(module, name) for name in sorted(module.__all__)}
        body = [_outline(name, value, exported) for name, value in exported.items()]
        blocks.append(_block(module.__name__.removeprefix("gread."), body))
    return "\n".join(blocks) + "\n"


def _block(name, body):
    return f"class {name}:\n" + indent("\n".join(body) or "...", "    ")


def _outline(name, value, exported):
    if inspect.isclass(value):
        return _block(name, list(_members(value, exported)))
    if inspect.isroutine(value) and callable(value):  # A cached property is not.
        return _function(name, inspect.signature(value), inspect.iscoroutinefunction(value))
    return f"{name}: ..."


def _members(cls, exported):
    # As members, since griffe only counts bases, and would miss one put in another's place.
    for base in cls.__mro__[1:-1]:
        if base.__module__ == "builtins" or exported.get(base.__name__) is base:
            yield f"is_a_{base.__name__}: ..."
    if not issubclass(cls, BaseException | Enum):
        yield _function("__init__", inspect.signature(cls))
    names = set()
    for base in cls.__mro__:
        if base.__module__.startswith("gread."):
            names |= vars(base).keys() | _in_source(base)
    for name in sorted(names):
        if not name.startswith("_") or name in SPECIAL_METHODS:
            value = getattr(cls, name, None)
            yield _outline(name, value if inspect.isroutine(value) else None, exported)


def _in_source(cls):
    """Also the attributes that only an instance has."""
    return _parse(dedent(inspect.getsource(cls)))[cls.__name__].members.keys()


def _function(name, signature, is_async=False):
    bare = [
        inspect.Parameter(p.name, p.kind, default=p.empty if p.default is p.empty else ...)
        for p in signature.parameters.values()
        if not p.name.startswith("_")
    ]
    arguments = str(inspect.Signature(bare)).replace("=Ellipsis", "=...")
    return f"{'async ' * is_async}def {name}{arguments}: ..."
