"""MCAP files (mcap.dev/spec)."""

import struct
import zlib
from collections.abc import Iterator
from io import BytesIO
from typing import BinaryIO

from mcap.exceptions import McapError
from mcap.reader import SeekingReader

from asv_twin.recordings.containers.base import (
    MAX_RECORD_BYTES,
    Channel,
    Container,
    DamageError,
    Message,
    inflate,
)

_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 0x02, 0x03, 0x04, 0x05, 0x06, 0x0F


class McapFile(Container):
    """An MCAP file of ROS 2 messages."""

    MAGIC = b"\x89MCAP0\r\n"

    def _indexed_channels(self) -> set[Channel] | None:
        try:
            with self.path.open("rb") as file:
                summary = SeekingReader(file).get_summary()
            if summary is None or summary.statistics is None or not summary.channels:
                return None
            used = [summary.channels[key] for key in summary.statistics.channel_message_counts]
            return {
                _channel(channel.topic, schema.name, schema.encoding, schema.data)
                for channel in used
                if (schema := summary.schemas.get(channel.schema_id))
                and summary.statistics.channel_message_counts[channel.id]
            }
        except (McapError, struct.error, ValueError, KeyError, OSError, OverflowError, MemoryError):
            return None

    def _read(self) -> Iterator[Message]:
        self._schemas: dict[int, tuple[str, str, bytes]] = {}
        self._channels: dict[int, Channel] = {}
        size = self.path.stat().st_size
        with self.path.open("rb") as file:
            file.seek(len(self.MAGIC))
            for opcode, body, whole in _records(file):
                if opcode in (_DATA_END, _FOOTER):
                    return
                try:
                    if opcode == _CHUNK:
                        yield from self._chunk(body)
                    elif whole:
                        yield from self._record(opcode, body)
                except (struct.error, UnicodeError):
                    self.damaged = True
                self.progress = file.tell() / size
        raise DamageError

    def _chunk(self, body: bytes) -> Iterator[Message]:
        size, crc = struct.unpack_from("<QI", body, 16)
        compression, offset = _field(body, 28)
        content = inflate(body[offset + 8 :], compression.decode())
        if len(content) != size:
            self.damaged = True
        elif crc and zlib.crc32(content) != crc:
            self.damaged = True
            return
        for opcode, record, whole in _records(BytesIO(content)):
            if whole:
                yield from self._record(opcode, record)

    def _record(self, opcode: int, body: bytes) -> Iterator[Message]:
        if opcode == _MESSAGE:
            key, _, time = struct.unpack_from("<HIQ", body)
            if key in self._channels:
                yield Message(self._channels[key], time, body[22:])
        elif opcode == _SCHEMA:
            name, offset = _field(body, 2)
            encoding, offset = _field(body, offset)
            schema = name.decode(), encoding.decode(), _field(body, offset)[0]
            self._schemas[struct.unpack_from("<H", body)[0]] = schema
        elif opcode == _CHANNEL:
            key, schema_key = struct.unpack_from("<HH", body)
            if schema_key in self._schemas:
                topic = _field(body, 4)[0].decode()
                self._channels[key] = _channel(topic, *self._schemas[schema_key])


def _channel(topic: str, msgtype: str, encoding: str, definition: bytes) -> Channel:
    text = definition.decode(errors="replace") if encoding == "ros2msg" else ""
    return Channel(topic, msgtype, text)


def _records(stream: BinaryIO) -> Iterator[tuple[int, bytes, bool]]:
    """Each record's opcode and body, and whether the body is all there."""
    while len(head := stream.read(9)) == 9:
        opcode, size = struct.unpack("<BQ", head)
        if opcode == 0 or size > MAX_RECORD_BYTES:
            return
        body = stream.read(size)
        yield opcode, body, len(body) == size


def _field(body: bytes, offset: int) -> tuple[bytes, int]:
    """A length-prefixed field, and the offset after it."""
    end = offset + 4 + struct.unpack_from("<I", body, offset)[0]
    return body[offset + 4 : end], end
