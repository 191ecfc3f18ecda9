"""The SQLite storage of rosbag2."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from asv_twin.recordings.containers.base import Channel, Container, DamageError, Message


class SqliteFile(Container):
    """A `.db3` file."""

    MAGIC = b"SQLite format 3\0"

    def _indexed_channels(self) -> set[Channel] | None:
        try:
            with self._database() as database:
                channels = _channels(database)
                used = database.execute("SELECT DISTINCT topic_id FROM messages")
                return {channels[key] for (key,) in used if key in channels}
        except sqlite3.Error:
            return None

    def _read(self) -> Iterator[Message]:
        size, done = self.path.stat().st_size, 0
        try:
            with self._database() as database:
                channels = _channels(database)
                query = "SELECT topic_id, timestamp, data FROM messages ORDER BY id"
                for key, time, data in database.execute(query):
                    if key in channels and isinstance(data, bytes) and isinstance(time, int):
                        done += len(data)
                        self.progress = min(1.0, done / size)
                        yield Message(channels[key], time, data)
        except sqlite3.Error:
            raise DamageError from None

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        """The database, without touching the file: a log left by a crash is applied to a copy."""
        with ExitStack() as stack:
            uri = f"{self.path.absolute().as_uri()}?immutable=1"
            log = Path(f"{self.path}-wal")
            if log.is_file() and log.stat().st_size:
                copy = Path(stack.enter_context(TemporaryDirectory())) / "copy"
                shutil.copyfile(self.path, copy)
                shutil.copyfile(log, f"{copy}-wal")
                uri = copy.as_uri()
            database = stack.enter_context(closing(sqlite3.connect(uri, uri=True)))
            # Otherwise SQLite refuses a file that is shorter than its header says.
            database.execute("PRAGMA writable_schema = ON")
            yield database


def _channels(database: sqlite3.Connection) -> dict[int, Channel]:
    definitions = {}
    with suppress(sqlite3.OperationalError):  # older bags hold none
        query = (
            "SELECT topic_type, encoded_message_definition FROM message_definitions"
            " WHERE encoding = 'ros2msg'"
        )
        definitions = dict(database.execute(query).fetchall())
    return {
        key: Channel(topic, msgtype, definitions.get(msgtype, ""))
        for key, topic, msgtype in database.execute("SELECT id, name, type FROM topics")
    }
