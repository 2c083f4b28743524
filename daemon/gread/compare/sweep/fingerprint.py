"""Telling whether a value, with the classes and code in it, is one that an earlier sweep had."""

import dis
import hashlib
import io
from types import CodeType, ModuleType
from typing import Any

import cloudpickle
from msgspec import Struct


class Fingerprint(cloudpickle.Pickler):  # type: ignore[misc]
    """The digest of a pickle that is the same in every process, and the modules that it names."""

    def __init__(self, value: object) -> None:
        file = io.BytesIO()
        super().__init__(file)
        self.modules: set[str] = set()
        self.dump(value)
        self.digest = hashlib.sha256(file.getvalue()).hexdigest()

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
