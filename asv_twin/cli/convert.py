"""`asv-twin convert`."""

import sys
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from asv_twin.cli.options import Config, Recordings, Seed, Set, user_layer
from asv_twin.cli.progress import INTERRUPTED, progress
from asv_twin.pipeline.config import as_layer
from asv_twin.recordings.bag_writer import BagWriter, check_unused
from asv_twin.recordings.inputs import Inputs
from asv_twin.recordings.messages import encode, message_type


def command(
    paths: Recordings,
    out: Annotated[Path, typer.Option("--out", metavar="BAG", help="A new folder for the bag.")],
    config: Config = None,
    assignments: Set = None,
    seed: Seed = None,
) -> None:
    """Write recordings as one rosbag2 of input topics."""
    check_unused(out)
    inputs = Inputs(paths, user_layer(config, assignments, seed))
    records = iter(inputs)
    first = next(records)  # an unusable input fails here, before the folder is made
    written = 0
    with (
        closing(BagWriter(out, as_layer(inputs.settings))) as bag,
        progress("convert", lambda: inputs.progress) as interrupted,
    ):
        for topic, record in chain([first], records):
            bag.write(topic, message_type(type(record)), record.stamp, encode(record))
            written += 1
            if interrupted.is_set():
                break
    for note in inputs.notes + [INTERRUPTED] * interrupted.is_set():
        print(f"warning: {note}", file=sys.stderr)
    print(f"{written} messages in {out}; dropped: {inputs.counts.describe_dropped()}")
    raise typer.Exit(130 if interrupted.is_set() else 0)
