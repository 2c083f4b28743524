"""packets.csv: a row for each packet, in the order of their delivery."""

from collections.abc import Sequence

from gread.output.folder import OutputFolder
from gread.output.ownership import PACKETS_HEADER
from gread.output.request_log import name_cell, time_cell
from gread.values.packet import Packet

_FILE = "packets.csv"


class PacketLog:
    def __init__(self, folder: OutputFolder) -> None:
        self._folder = folder
        folder.claim(_FILE)
        self._append(f"{PACKETS_HEADER}\n")

    def write(self, packets: Sequence[Packet]) -> None:
        if not packets:
            return
        rows = [
            f"{name_cell(p.source)},{name_cell(p.destination)},{len(p.payload)},{p.hops},"
            f"{time_cell(p.due_seconds)},{time_cell(p.response_seconds)}\n"
            for p in packets
        ]
        self._append("".join(rows))

    def _append(self, text: str) -> None:
        with self._folder.writing(), (self._folder.draft / _FILE).open("ab") as file:
            file.write(text.encode(errors="backslashreplace"))
