"""Noticing a policy that keeps state on `self`, which its copies in the agents do not share.

Comparing the agents with the model is not enough. A restart makes all copies forget at once, so
they would agree with each other on a wrong result.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from types import MemberDescriptorType
from typing import Any

from gread.policies.interface import Policy

_BYTES_PER_REQUEST = 1024  # Large attributes are looked at less often, to keep within this.


class SelfWatch:
    """Tells state on `self` from a cache there, which is harmless.

    Once an attribute has changed, each request also goes to a younger copy, which has missed
    earlier ones as an agent may have. A cache does not make it answer otherwise.
    """

    def __init__(self, policy: Policy[Any], create: Callable[[], Policy[Any]]) -> None:
        self._policy = policy
        self._create = create
        self._at_start = _attributes(policy)
        self._period = 1 + sum(map(len, self._at_start.values())) // _BYTES_PER_REQUEST
        self._requests = 0
        self._younger: Policy[Any] | None = None

    def changed_attributes(self) -> list[str]:
        now, then = _attributes(self._policy), self._at_start
        return sorted(name for name in now.keys() | then.keys() if now.get(name) != then.get(name))

    def younger_copy(self) -> Policy[Any] | None:
        """The copy that must agree on the request just answered, if there is cause to ask one."""
        younger = self._younger
        self._requests += 1
        if younger is None:
            is_due = self._requests % self._period == 0 and bool(self.changed_attributes())
        else:
            is_due = self._requests.bit_count() == 1  # Seldom, since making one may be slow.
        if is_due:
            self._younger = self._create()
        return younger


def _attributes(policy: Policy[Any]) -> dict[str, bytes]:
    """The contents of all that `self.name` can reach, in slots and on the class too."""
    contents = {}
    for name in dir(policy):
        on_class = getattr(type(policy), name, None)
        is_computed = hasattr(on_class, "__get__") and not isinstance(
            on_class, MemberDescriptorType
        )
        if not (name.startswith(("__", "_abc_")) or (is_computed and name not in vars(policy))):
            with suppress(AttributeError):  # A slot may be empty.
                contents[name] = _contents(getattr(policy, name))
    return contents


def _contents(value: object) -> bytes:
    try:
        return pickle.dumps(value)
    except Exception:
        return repr(value).encode(errors="replace")
