"""The three file formats of bags, read front to back.

The usual readers start from the index at a file's end, which is what a power loss takes away.
These need no index, keep memory flat, and deliver every message that is whole.
"""

from pathlib import Path

from asv_twin.recordings.containers.base import Container
from asv_twin.recordings.containers.mcap import McapFile
from asv_twin.recordings.containers.ros1 import Ros1File
from asv_twin.recordings.containers.sqlite import SqliteFile


def container_type(path: Path) -> type[Container] | None:
    """The format of a file, told by its first bytes."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        head = file.read(16)
    kinds = (McapFile, SqliteFile, Ros1File)
    return next((kind for kind in kinds if head.startswith(kind.MAGIC)), None)
