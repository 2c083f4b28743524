"""What the controller knows of each transfer. That outlasts the transfer's payloads."""

from collections import OrderedDict

from gread import limits
from gread.controller.logic.ticket import TransferPart
from gread.errors import GreadError, InputError
from gread.v1.controller_pb2 import TransferRecord, TransferState
from gread.values.events import Delivery

_Record = tuple[str, int, int, TransferState.ValueType]  # Destination, size, last seq and state.


class Transfers:
    def __init__(self) -> None:
        self._records: OrderedDict[str, _Record] = OrderedDict()
        self._latest: dict[str, str] = {}  # By node, the last to bring it a payload.

    def note(self, delivery: Delivery, part: TransferPart) -> None:
        record = self.get(part.transfer)
        record.destination, record.last_seq = delivery.destination, delivery.seq
        record.size += len(delivery.payload)
        # A part that was under way may arrive after its sender has given up.
        record.state = record.state or TransferState.TRANSFER_STATE_UNDER_WAY
        self._keep(record)
        self._latest[delivery.destination] = part.transfer

    def end(self, transfer: str, node: str, size: int, *, abandoned: bool) -> None:
        if not 0 < len(transfer) <= limits.ID_CHARACTERS:
            raise InputError(f"give the transfer an id of 1 to {limits.ID_CHARACTERS} characters")
        record = self.get(transfer)
        is_whole = not abandoned and record.size == size
        record.destination = record.destination or node
        record.state = (
            TransferState.TRANSFER_STATE_WHOLE
            if is_whole
            else TransferState.TRANSFER_STATE_ABANDONED
        )
        self._keep(record)
        if not (is_whole or abandoned):
            raise GreadError(
                f"the controller has restarted, and has only {record.size:,} of the {size:,} "
                "bytes; start the receiver again, and send the whole file again"
            )

    def get(self, transfer: str) -> TransferRecord:
        """One that is unknown has no state and no bytes."""
        if transfer not in self._records:
            return TransferRecord(id=transfer)
        destination, size, last_seq, state = self._records[transfer]
        return TransferRecord(
            id=transfer, destination=destination, size=size, last_seq=last_seq, state=state
        )

    def latest_for(self, node: str) -> TransferRecord:
        return self.get(self._latest.get(node, ""))

    def _keep(self, record: TransferRecord) -> None:
        # A proto of its own would take several times the memory.
        self._records[record.id] = record.destination, record.size, record.last_seq, record.state
        self._records.move_to_end(record.id)
        if len(self._records) > limits.REMEMBERED_IDS:
            self._records.popitem(last=False)
