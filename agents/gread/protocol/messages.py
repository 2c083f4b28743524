"""What the protos cannot say in Python: their constants, and a move in both of its forms.

Two habits keep protobuf quick. A message is filled in place, because a constructor copies the
messages that it is given. And a repeated field is sliced before a loop, which costs a quarter.
"""

from collections.abc import Collection
from hashlib import shake_128

from msgspec import DecodeError

from gread.policies import Move, Reverse, Slide
from gread.v1 import controller_pb2
from gread.v1.link_pb2 import LinkMessage, Request

# Raise it with any change to `link.proto` or `cluster.proto` that an older process would misread.
PROTOCOL_VERSION = 5
NO_EPOCH = 0
KINDS = tuple(field.name for field in LinkMessage.DESCRIPTOR.fields)

# A side is also the step to the neighbour's slot, and its negative is the other side.
LEFT, UNKNOWN, RIGHT = -1, 0, 1
Side = int

# How bytes that are no MessagePack fail to decode.
UNREADABLE = (DecodeError, UnicodeDecodeError, RecursionError)


class ProtocolError(Exception):
    """A message that no correct peer sends. It ends the epoch."""


def side_of(there: int, here: int) -> Side:
    return (there > here) - (there < here)


def wrapped(kind: str, request: Request) -> LinkMessage:
    message = LinkMessage()
    getattr(message, kind).CopyFrom(request)
    return message


def as_runs(slots: Collection[int]) -> list[int]:
    """As a plan lists its parts: the first slot of a run, the first after it, and so on."""
    return sorted({*slots} ^ {slot + 1 for slot in slots})


def padding_of(name: str, node_bytes: int) -> bytes:
    return shake_128(name.encode()).digest(node_bytes)


def move_to_proto(move: Move) -> controller_pb2.Move:
    by = move.by if isinstance(move, Slide) else 0
    return controller_pb2.Move(start=move.start, length=move.length, by=by)


def move_from_proto(move: controller_pb2.Move) -> Move:
    return Slide(move.start, move.length, move.by) if move.by else Reverse(move.start, move.length)
