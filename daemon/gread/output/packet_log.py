"""packets.csv: a row for each packet, in the order of their delivery."""

from collections.abc import Sequence

from gread.output.folder import OutputFolder
from gread.output.request_log import name_cell
from gread.values.packet import Packet

_FILE = "packets.csv"
_HEADER = "source,destination,bytes,hops,due_seconds,response_seconds\n"


class PacketLog:
    """A run without packets gets no file."""

    def __init__(self, folder: OutputFolder) -> None:
        self._folder = folder
        self._has_begun = False

    def begin(self) -> None:
        """The first packet does this by itself."""
        if not self._has_begun:
            self._has_begun = True
            self._folder.claim(_FILE, _HEADER)
            self._append(_HEADER)

    def write(self, packets: Sequence[Packet]) -> None:
        if not packets:
            return
        rows = [
            f"{name_cell(p.source)},{name_cell(p.destination)},{len(p.payload)},{p.hops},"
            f"{p.due_seconds:.9f},{p.response_seconds:.9f}\n"
            for p in packets
        ]
        self.begin()
        self._append("".join(rows))

    def _append(self, text: str) -> None:
        with self._folder.writing(), (self._folder.draft / _FILE).open("ab") as file:
            file.write(text.encode(errors="backslashreplace"))
