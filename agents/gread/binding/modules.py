"""The Python modules that hold users' policies: running them, and finding them again."""

import ast
import hashlib
import inspect
import sys
import traceback
from collections.abc import Iterable
from importlib import import_module
from importlib.util import decode_source
from pathlib import Path
from types import FrameType, ModuleType

from gread.errors import InputError

# By module name, the text of each policy file that has run to its end in this process.
_file_sources: dict[str, str] = {}
_kept_files: dict[str, str] = {}  # By path, the texts that count whatever the files hold.
FILE_PREFIX = "_gread_policy_"
STANDARD_LIBRARY = Path(ast.__file__).parent


def keep_files(texts: dict[str, str]) -> None:
    _kept_files.update(texts)


def is_there(path: Path) -> bool:
    return str(path) in _kept_files or path.is_file()


def load_file(path: Path) -> ModuleType:
    """Run a file once. An edited file runs again, so a notebook never keeps stale code."""
    source = _kept_files.get(str(path)) or decode_source(path.read_bytes())
    name = FILE_PREFIX + digest(str(path), source)
    if name not in sys.modules:
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))  # Like a script, it may import the files beside it.
        # Annotations are resolved through `sys.modules`, so the entry comes before the run.
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            run_source(module, source)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def run_source(module: ModuleType, source: str) -> None:
    """Fill a module from this text, whatever its file holds by now."""
    exec(compile(source, getattr(module, "__file__", ""), "exec", dont_inherit=True), vars(module))
    _file_sources[module.__name__] = source


def load_module(name: str) -> ModuleType:
    """Import a module. The `gread` command's path lacks the working directory, so add it last."""
    if not _is_on_path(name) and str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    return import_module(name)


def source_of(module: ModuleType) -> str:
    """A module's text with plain newlines; empty if it has none, like a notebook."""
    try:
        return _file_sources.get(module.__name__) or inspect.getsource(module)
    except (OSError, TypeError):
        return ""


def address_of(policy: type) -> str:
    """The module name or absolute path from which another process gets this class."""
    module = sys.modules.get(policy.__module__)
    file = getattr(module, "__file__", None)
    if module is None or not file or not Path(file).is_file():
        problem = "it has no file"
    elif "<locals>" in policy.__qualname__:
        problem = "it is defined inside a function"
    elif _would_start_a_run(module, policy):
        problem = 'its script would run again, outside `if __name__ == "__main__":`'
    elif module.__name__ != "__main__" and _is_on_path(module.__name__):
        return module.__name__
    else:
        return str(Path(file).resolve())
    raise InputError(
        f"agents' processes cannot load policy {policy.__name__!r}: {problem}; put the class at "
        "the top level of a file of its own, or use the sim or model engine"
    )


def digest(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode(errors="surrogatepass")).hexdigest()[:16]


def describe(error: BaseException) -> str:
    """An error in one line, with its place in the user's code: no traceback will show that."""
    summary = " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")
    return summary + place_in(reversed(list(traceback.walk_tb(error.__traceback__))))


def place_in(stack: Iterable[tuple[FrameType, int]]) -> str:
    """The first line of the user's code in a stack, as words to append; or nothing."""
    for frame, line in stack:
        path = Path(frame.f_code.co_filename)
        is_ours = frame.f_globals.get("__name__", "").startswith("gread.")
        is_standard = path.is_relative_to(STANDARD_LIBRARY) and "site-packages" not in path.parts
        if path.suffix == ".py" and not is_ours and not is_standard:
            return f" ({path.name}, line {line})"
    return ""


def _is_on_path(module: str) -> bool:
    """Whether a fresh process would find it, whatever has been put into `sys.modules` here."""
    package = module.partition(".")[0]
    # A sweep's worker has a finder of ours, which its agents lack.
    finders = (finder for finder in sys.meta_path if not finder.__module__.startswith("gread."))
    return any(finder.find_spec(package, None) for finder in finders)


def _would_start_a_run(module: ModuleType, policy: type) -> bool:
    if module.__name__.startswith(FILE_PREFIX):
        return module.__name__ not in _file_sources  # It is starting one at this moment.
    if module.__name__ != "__main__":
        return False
    statements = ast.parse(source_of(module)).body
    classes = {node.name for node in statements if isinstance(node, ast.ClassDef)}
    is_guarded = any(
        isinstance(node, ast.If) and ast.unparse(node.test) == "__name__ == '__main__'"
        for node in statements
    )
    return not is_guarded or policy.__qualname__.partition(".")[0] not in classes
