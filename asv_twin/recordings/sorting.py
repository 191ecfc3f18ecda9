"""Sorting more records than fit in memory."""

import pickle
from collections.abc import Iterable, Iterator
from heapq import merge
from itertools import islice
from operator import attrgetter
from tempfile import TemporaryFile
from typing import IO, TypeVar

from asv_twin.core.records import Record

RUN = 10_000
"""Records that are sorted in memory at a time."""
_BLOCK = 16

R = TypeVar("R", bound=Record)


def by_stamp(records: Iterable[R]) -> Iterator[R]:
    """The records in stamp order, ties as they came, by merging runs kept in a temporary file."""
    stream, stamp = iter(records), attrgetter("stamp")
    with TemporaryFile() as file:
        runs = []
        while run := sorted(islice(stream, RUN), key=stamp):
            start = file.tell()
            for index in range(0, len(run), _BLOCK):
                pickle.dump(run[index : index + _BLOCK], file)
            runs.append((start, file.tell()))
            run.clear()
        blocks: list[Iterator[R]] = [_read_run(file, start, end) for start, end in runs]
        yield from merge(*blocks, key=stamp)


def _read_run(file: IO[bytes], position: int, end: int) -> Iterator[R]:
    while position < end:
        file.seek(position)
        block = pickle.load(file)
        position = file.tell()
        yield from block
