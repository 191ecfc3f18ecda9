"""The one conversion between records and ROS messages, for nodes and bags alike.

It works on serialised bytes through `rosbags`, so bags need no ROS installation, and nodes pass
the same bytes to rclpy, which is also several times faster than building its message objects.
"""

import struct
from typing import Any

from rosbags.serde import SerdeError
from rosbags.typesys.store import Typestore

from asv_twin.core.records import Record
from asv_twin.recordings.messages import own, standard
from asv_twin.recordings.messages.definitions import typestore


class MessageError(ValueError):
    """A message is malformed or contradicts itself."""


def message_type(record_type: type) -> str:
    """The name of the message that carries a type of record."""
    return standard.MESSAGE_TYPES.get(record_type) or f"asv_twin/msg/{record_type.__name__}"


def encode(record: Record, msgtype: str = "") -> bytes:
    """A record as CDR bytes, of its usual message type unless another is named."""
    msgtype = msgtype or message_type(type(record))
    message = standard.WRITERS.get(msgtype, own.to_message)(record)
    return bytes(typestore().serialize_cdr(message, msgtype))


def decode(data: bytes, msgtype: str, arrival: float = 0.0) -> Any:
    """The record in CDR bytes. `arrival` is the stamp of a message that has none."""
    return to_record(from_cdr(data, msgtype, typestore()), arrival)


def from_cdr(data: bytes, msgtype: str, store: Typestore) -> Any:
    """The message in CDR bytes.

    Bytes left over are ignored, where `rosbags` would refuse them: rclpy's `serialize_message`
    adds a few for each empty array.
    """
    if data[:2] not in (b"\0\0", b"\0\1"):
        raise MessageError(f"{msgtype}: not CDR")
    definition = store.get_msgdef(msgtype)
    read = definition.deserialize_cdr_le if data[1] else definition.deserialize_cdr_be
    try:
        return read(memoryview(data)[4:], 0, definition.cls, store)[0]
    except (SerdeError, struct.error, ValueError) as error:
        raise MessageError(f"{msgtype}: {error}") from None


def peek_stamp(data: bytes) -> float:
    """The time in CDR bytes that begin with a header or a time, without decoding the rest."""
    seconds, nanoseconds = struct.unpack_from("<iI" if data[1] else ">iI", data, 4)
    return int(seconds * 10**9 + nanoseconds) / 10**9


def to_record(message: Any, arrival: float) -> Any:
    """The record in a message that `rosbags` has deserialised."""
    try:
        return standard.READERS.get(message.__msgtype__, own.to_record)(message, arrival)
    except (ValueError, TypeError, AttributeError) as error:
        raise MessageError(f"{message.__msgtype__}: {error}") from None
