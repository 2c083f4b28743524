"""The command that the live page suggests, spelled so that it works for the page's reader."""

import os
from typing import NamedTuple

from gread.advice import set_adaptive
from gread.wire.access import Access
from gread.wire.address import Address

# How to run a command beside a controller in a container, whose published port we cannot know.
_PREFIX_VARIABLE = "GREAD_COMMAND_PREFIX"


class Remedy(NamedTuple):
    command: str
    note: str = ""  # What the reader must add to it.


def remedy_for(listening: Address, our_name: str, access: Access) -> Remedy:
    """`our_name` is that under which the reader reaches this machine."""
    if prefix := os.environ.get(_PREFIX_VARIABLE):
        return Remedy(f"{prefix} {set_adaptive(str(listening.reached_at()))}")
    needs = [*(["token"] if access.token else []), *(["TLS flags"] if access.uses_tls else [])]
    note = f"Give it the cluster's {' and '.join(needs)}." if needs else ""
    return Remedy(set_adaptive(str(listening.reached_at(our_name))), note)
