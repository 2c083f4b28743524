"""What a parent writes to the standard input of an agent process that it starts, a line each."""

from msgspec import Struct

from gread.agent.process import AgentSettings
from gread.binding.sources import Source


class Launch(Struct):
    """The first line. It holds the token, which is why it is not on the command line."""

    settings: AgentSettings
    import_path: list[str]  # The parent's, to find the same policy.
    sources: dict[str, Source]  # The user's modules, as they were when the cluster started.


class LinkFault(Struct):
    """Each further line: a fault that the user asked for."""

    left_slot: int
    seconds: float
    silently: bool
