"""A policy, packed for a process that may have neither our files nor our memory.

Classes of a script, a notebook or a function travel by value, with cloudpickle. The user's files
travel as text, with those that they import. Installed packages must be installed there too.
The digest covers all of that, so an edited policy never passes for the one that ran before.
"""

import inspect
import pickle
import sys
import threading
from dataclasses import dataclass, field, replace
from types import FunctionType
from typing import Any, Self, cast
from uuid import uuid4
from weakref import WeakKeyDictionary

import cloudpickle

from gread.binding.built_in import built_in
from gread.binding.modules import describe, digest, source_of
from gread.binding.rules import Rules
from gread.binding.sources import Source, import_from, users_sources
from gread.compare.sweep.fingerprint import Fingerprint
from gread.errors import InputError

_OWN_FILE = "put the class at the top level of a file of its own"

# What this process has packed. Its threads use these, as unpickling would alter the user's class.
_originals: WeakKeyDictionary["PackedPolicy", Rules] = WeakKeyDictionary()
_unpacking_lock = threading.Lock()
_unpacking = threading.local()


@dataclass(frozen=True)
class PackedPolicy:
    name: str
    is_built_in: bool
    digest: str
    pickled: bytes = field(compare=False)
    sources: dict[str, Source] = field(compare=False)
    id: str = field(default_factory=lambda: uuid4().hex)

    @classmethod
    def of(cls, rules: Rules) -> Self:
        if getattr(_unpacking, "now", False):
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
            fingerprint = Fingerprint((contents, types, policy.__mro__, methods))
        except Exception as error:
            raise InputError(
                f"policy {rules.policy_name!r} cannot be sent to a worker: {error}; "
                f"{_OWN_FILE}, and give plain values as `options`"
            ) from error
        modules = sorted(fingerprint.modules - {"__main__"})
        sources = users_sources(modules)
        texts = [source_of(sys.modules[name]) for name in modules if name in sys.modules]
        texts += [source.text for source in sources.values()]
        whole = digest(fingerprint.digest, *texts)
        packed = cls(rules.policy_name, bool(built_in(policy)), whole, pickled, sources)
        _originals[packed] = contents
        return packed

    def unpacked(self) -> Rules:
        """The user's files run anew each time, so that no run sees what another left in them."""
        if original := _originals.get(self):
            return original
        rules: Any
        with _unpacking_lock:
            import_from(self.sources)
            _unpacking.now = True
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
                _unpacking.now = False
        return cast(Rules, rules)
