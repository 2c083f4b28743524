"""A policy, packed for a process that may have neither our files nor our memory.

Classes of a script, a notebook or a function travel by value, with cloudpickle. The user's files
travel as text, with those that they import. Installed packages must be installed there too.
The digest covers all of that, so an edited policy never passes for the one that ran before.
"""

import ast
import dis
import hashlib
import inspect
import io
import pickle
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import decode_source, find_spec, resolve_name
from itertools import accumulate
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple, Self, cast
from uuid import uuid4
from weakref import WeakValueDictionary

import cloudpickle
from msgspec import Struct

from gread.binding.modules import describe, run_source, source_of
from gread.binding.rules import Rules
from gread.errors import InputError

_STANDARD_LIBRARY = Path(ast.__file__).parent
_OWN_FILE = "put the class at the top level of a file of its own"

# What this process has packed. Its threads use these, as unpickling would alter the user's class.
_originals: WeakValueDictionary[str, Rules] = WeakValueDictionary()
_opening_lock = threading.Lock()
_opening = threading.local()


class _Source(NamedTuple):
    text: str
    file: str | None  # None for a package that is only a folder.
    folders: list[str] | None  # None unless it is a package.


@dataclass(frozen=True)
class Parcel:
    name: str
    digest: str
    pickled: bytes
    sources: dict[str, _Source]
    id: str = field(default_factory=lambda: uuid4().hex)

    @classmethod
    def pack(cls, rules: Rules) -> tuple[Self, Rules]:
        """The parcel, and what is in it: hold on to that for as long as the parcel is in use."""
        if getattr(_opening, "now", False):
            raise InputError(
                "the policy's file starts a sweep whenever it is loaded; "
                'put that under `if __name__ == "__main__":`'
            )
        policy = rules.policy_class()
        contents = replace(rules, policy=policy)
        # The code in memory counts too: a notebook keeps a module that was edited since.
        methods = [f.__code__ for f in vars(policy).values() if isinstance(f, FunctionType)]
        try:
            # A function sent by value loses the names that only its annotations use.
            types = inspect.get_annotations(policy.__init__, eval_str=True)
            pickled = cloudpickle.dumps((contents, types))
            description = _Description((contents, types, policy.__mro__, methods))
        except Exception as error:
            raise InputError(
                f"policy {rules.policy_name!r} cannot be sent to a worker: {error}; "
                f"{_OWN_FILE}, and give plain values as `options`"
            ) from error
        modules = sorted(description.modules - {"__main__"})
        sources = _users_sources(modules)
        texts = [source_of(sys.modules[name]) for name in modules if name in sys.modules]
        texts += [source.text for source in sources.values()]
        digest = hashlib.sha256(description.data + repr(texts).encode()).hexdigest()
        parcel = cls(rules.policy_name, digest, pickled, sources)
        _originals[parcel.id] = contents
        return parcel, contents

    def open(self) -> Rules:
        """The user's files run anew each time, so that no run sees what another left in them."""
        if original := _originals.get(self.id):
            return original
        rules: Any
        with _opening_lock:
            sys.meta_path[:] = [
                _Importer(self.sources),
                *(finder for finder in sys.meta_path if not isinstance(finder, _Importer)),
            ]
            for name in self.sources:
                sys.modules.pop(name, None)
            _opening.now = True
            try:
                rules, types = pickle.loads(self.pickled)
                if types:
                    inspect.unwrap(rules.policy.__init__).__annotations__ = types
            except InputError:
                raise
            except Exception as error:
                remedy = "install that there" if isinstance(error, ImportError) else _OWN_FILE
                raise InputError(
                    f"a worker cannot load policy {self.name!r}: {describe(error)}; {remedy}"
                ) from error
            finally:
                _opening.now = False
        return cast(Rules, rules)


class _Description(cloudpickle.Pickler):  # type: ignore[misc]
    """A pickle that is the same in every process, though none can load it, and its modules."""

    def __init__(self, value: object) -> None:
        file = io.BytesIO()
        super().__init__(file)
        self.modules: set[str] = set()
        self.dump(value)
        self.data = file.getvalue()

    def persistent_id(self, value: object) -> list[str] | None:
        is_words = isinstance(value, set | frozenset) and all(type(v) is str for v in value)
        return sorted(value) if is_words else None  # type: ignore[call-overload]

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # Without its file: a notebook's is new at each start.
            steps = dis.get_instructions(value)
            self.modules |= {step.argval for step in steps if step.opname == "IMPORT_NAME"}
            return tuple, (value.co_code, value.co_consts, value.co_names, value.co_varnames)
        reduced = super().reducer_override(value)
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
        elif reduced is NotImplemented:
            self.modules.add(getattr(value, "__module__", None) or "builtins")
        elif isinstance(value, type):  # Without the random number that cloudpickle gives it.
            if issubclass(value, Struct):  # It would arrive without its fields.
                raise TypeError(f"{value.__name__} is a msgspec.Struct that is in no module")
            members = [(m.name, m.value) for m in getattr(value, "__members__", {}).values()]
            return tuple, (value.__qualname__, value.__bases__, members), *reduced[2:]
        return reduced


class _Importer(MetaPathFinder, Loader):
    def __init__(self, sources: dict[str, _Source]) -> None:
        self._sources = sources

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name not in self._sources:
            return None
        spec = ModuleSpec(name, self, origin=self._sources[name].file)
        spec.submodule_search_locations = self._sources[name].folders
        spec.has_location = spec.origin is not None
        return spec

    def get_source(self, name: str) -> str:
        return self._sources[name].text

    def exec_module(self, module: ModuleType) -> None:
        run_source(module, self.get_source(module.__name__))


def _users_sources(modules: Iterable[str]) -> dict[str, _Source]:
    """Those of the modules that are not installed, and all such that they import."""
    found: dict[str, _Source | None] = {}
    waiting = list(modules)
    while waiting:
        for name in accumulate(waiting.pop().split("."), "{}.{}".format):
            if name not in found:
                source = found[name] = _users_source(name)
                if source:
                    package = name if source.folders is not None else name.rpartition(".")[0]
                    waiting += _imports(source.text, package)
            if not found[name]:
                break
    return {name: source for name, source in found.items() if source}


def _users_source(name: str) -> _Source | None:
    if name in ("gread", "__main__", ""):
        return None
    with suppress(ImportError, OSError, ValueError):
        if module := sys.modules.get(name):
            file, path = vars(module).get("__file__"), vars(module).get("__path__")
        elif spec := find_spec(name):  # It is imported later, inside a function.
            file, path = spec.origin, spec.submodule_search_locations
        else:
            return None
        folders = None if path is None else list(path)
        if file is None and folders is not None and not any(map(_is_installed, folders)):
            return _Source("", None, folders)
        if file and file.endswith(".py") and not _is_installed(file):
            return _Source(decode_source(Path(file).read_bytes()), file, folders)
    return None


def _is_installed(place: str) -> bool:
    path = Path(place)
    in_packages = {"site-packages", "dist-packages"}.intersection(path.parts)
    return bool(in_packages) or path.is_relative_to(_STANDARD_LIBRARY)


def _imports(text: str, package: str) -> Iterator[str]:
    """Whatever the text may import. Some of these are attributes, and no modules."""
    with suppress(SyntaxError):  # The worker will say so, if it gets there.
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                with suppress(ImportError):
                    base = resolve_name("." * node.level + (node.module or ""), package)
                    yield from (f"{base}.{alias.name}" for alias in node.names)
