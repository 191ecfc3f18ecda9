"""ROS 1 bags, format 2.0 (wiki.ros.org/Bags/Format/2.0)."""

import struct
from collections.abc import Iterator
from io import BytesIO
from typing import BinaryIO

from asv_twin.recordings.containers.base import (
    MAX_RECORD_BYTES,
    Channel,
    Container,
    DamageError,
    Message,
    inflate,
)

_MESSAGE, _CHUNK, _CONNECTION = b"\x02", b"\x05", b"\x07"

Fields = dict[bytes, bytes]


class Ros1File(Container):
    """A ROS 1 bag."""

    MAGIC = b"#ROSBAG V2.0\n"

    def _indexed_channels(self) -> set[Channel] | None:
        try:
            with self.path.open("rb") as file:
                file.seek(len(self.MAGIC))
                header, _, _ = next(_records(file))
                file.seek(_number(header[b"index_pos"]))
                channels = [
                    _channel(fields, body)
                    for fields, body, whole in _records(file)
                    if whole and fields[b"op"] == _CONNECTION
                ]
            if channels and len(channels) == _number(header[b"conn_count"]):
                return set(channels)
        except (StopIteration, KeyError, ValueError, OSError, OverflowError):
            pass
        self.damaged = True
        return None

    def _read(self) -> Iterator[Message]:
        channels: dict[bytes, Channel] = {}
        try:
            for fields, body in self._unchunked():
                if fields[b"op"] == _CONNECTION:
                    channels[fields[b"conn"]] = _channel(fields, body)
                elif fields[b"op"] == _MESSAGE and fields[b"conn"] in channels:
                    seconds, nanoseconds = struct.unpack("<II", fields[b"time"])
                    yield Message(channels[fields[b"conn"]], seconds * 10**9 + nanoseconds, body)
        except (KeyError, struct.error, UnicodeError):
            raise DamageError from None

    def _unchunked(self) -> Iterator[tuple[Fields, bytes]]:
        size = self.path.stat().st_size
        with self.path.open("rb") as file:
            file.seek(len(self.MAGIC))
            for fields, body, whole in _records(file):
                records = iter([(fields, body, whole)])
                if fields[b"op"] == _CHUNK:
                    content = inflate(body, fields[b"compression"].decode())
                    self.damaged |= len(content) != _number(fields[b"size"])
                    records = _records(BytesIO(content))
                yield from ((head, data) for head, data, complete in records if complete)
                self.progress = file.tell() / size


def _records(stream: BinaryIO) -> Iterator[tuple[Fields, bytes, bool]]:
    """Each record's header and body, and whether the body is all there."""
    while (header := _block(stream))[1]:
        yield _fields(header[0]), *_block(stream)


def _block(stream: BinaryIO) -> tuple[bytes, bool]:
    """A length-prefixed block, and whether it is whole."""
    prefix = stream.read(4)
    size = _number(prefix)
    if len(prefix) < 4 or size > MAX_RECORD_BYTES:
        return b"", False
    block = stream.read(size)
    return block, len(block) == size


def _fields(header: bytes) -> Fields:
    stream, fields = BytesIO(header), {}
    while (field := _block(stream))[1]:
        name, _, value = field[0].partition(b"=")
        fields[name] = value
    return fields


def _number(data: bytes) -> int:
    return int.from_bytes(data, "little")


def _channel(header: Fields, body: bytes) -> Channel:
    fields = _fields(body)
    msgtype = fields[b"type"].decode().replace("/", "/msg/")
    definition = fields[b"message_definition"].decode(errors="replace")
    return Channel(header[b"topic"].decode(), msgtype, definition, ros1=True)
