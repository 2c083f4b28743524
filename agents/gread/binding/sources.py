"""The user's own modules as text: finding them here, and importing them in another process."""

import ast
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import decode_source, find_spec, resolve_name
from itertools import accumulate
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from gread.binding.modules import FILE_PREFIX, STANDARD_LIBRARY, keep_files, run_source, source_of


class Source(NamedTuple):
    text: str
    file: str | None  # None for a package that is only a folder.
    folders: list[str] | None  # None unless it is a package.


def import_from(sources: dict[str, Source]) -> None:
    """From now on these modules run anew from this text, whatever the files hold."""
    others = [finder for finder in sys.meta_path if not isinstance(finder, _Importer)]
    sys.meta_path[:] = [_Importer(sources), *others]
    for name in sources:
        sys.modules.pop(name, None)


def snapshot(policy: type) -> dict[str, Source]:
    """The user's modules that this process has imported, and those that the policy may later."""
    home = sys.modules[policy.__module__]
    # Nothing tells which of them it has loaded by `importlib`, so they all count.
    loaded = [name for name in list(sys.modules) if not name.startswith((FILE_PREFIX, "gread."))]
    sources = {name: source for name in loaded if (source := _users_source(name))}
    sources |= users_sources(
        [base.__module__ for base in policy.__mro__ if base.__module__ in sources]
    )
    if home.__name__ not in sources and not is_installed(file := home.__file__ or ""):
        text = source_of(home)  # Of a script, or of a file that was given by its path.
        sources |= users_sources(_imports(text, ""))
        sources[FILE_PREFIX] = Source(text, str(Path(file).resolve()), None)
    return sources


@contextmanager
def holding(sources: dict[str, Source]) -> Iterator[None]:
    """In this block, those that are imported for the first time come from their text."""
    importer = _Importer({name: each for name, each in sources.items() if name not in sys.modules})
    sys.meta_path.insert(0, importer)
    try:
        yield
    finally:
        with suppress(ValueError):
            sys.meta_path.remove(importer)


def restore(sources: dict[str, Source]) -> None:
    """In a new process: a policy is what it was at the snapshot, by its file or by its module."""
    import_from({name: source for name, source in sources.items() if name not in sys.modules})
    keep_files({source.file: source.text for source in sources.values() if source.file})


def came_as_text(module: ModuleType) -> bool:
    """Whether it is a policy's file or came with one, so a packed policy's digest covers it."""
    spec = getattr(module, "__spec__", None)
    return spec is None or isinstance(spec.loader, _Importer)


class _Importer(MetaPathFinder, Loader):
    def __init__(self, sources: dict[str, Source]) -> None:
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


def users_sources(modules: Iterable[str]) -> dict[str, Source]:
    """Those of the modules that are not installed, and all such that they import."""
    found: dict[str, Source | None] = {}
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


def _users_source(name: str) -> Source | None:
    if name in ("gread", "__main__", ""):
        return None
    with suppress(ImportError, OSError, SyntaxError, TypeError, ValueError):
        if module := sys.modules.get(name):
            file, path = vars(module).get("__file__"), vars(module).get("__path__")
        elif spec := find_spec(name):  # It is imported later, inside a function.
            file, path = spec.origin, spec.submodule_search_locations
        else:
            return None
        folders = None if path is None else list(path)
        if file is None and folders is not None and not any(map(is_installed, folders)):
            return Source("", None, folders)
        if file and file.endswith(".py") and not is_installed(file):
            return Source(decode_source(Path(file).read_bytes()), file, folders)
    return None


def is_installed(place: str) -> bool:
    path = Path(place)
    in_packages = {"site-packages", "dist-packages"}.intersection(path.parts)
    return bool(in_packages) or path.is_relative_to(STANDARD_LIBRARY)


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
