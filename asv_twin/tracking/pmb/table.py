"""The filter's Bernoulli components, one row each. A row keeps its place while it lives."""

import numpy as np

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.tracking.hull import HULL_FIELDS

STILL, CRUISE, MANOEUVRE = range(3)
MODES = 3
SIZE = 5
"""A state is east, north (m), v_east, v_north (m/s) and turn rate (rad/s)."""
MAX_TRACKS = 50_000

TRACK = np.dtype(
    [
        ("label", "i8"),  # 0 in a free row
        ("existence", "f8"),
        ("promise", "f8"),  # its existence at birth
        ("confirmed", "?"),
        ("stationary", "?"),
        ("hits", "f8"),  # expected number of detections so far
        # Motion, at `stamp`.
        ("stamp", "f8"),
        ("modes", "f8", (MODES,)),
        ("means", "f8", (MODES, SIZE)),
        ("covariances", "f8", (MODES, SIZE, SIZE)),
        # How its detections scatter.
        ("scatter", "f8", (3,)),  # m² (ee, en, nn) beyond the sensor's noise, as learnt
        ("extent", "f8", (3,)),  # the same, from a hull of known size
        ("hull_rate", "f8"),  # extra detections a scan
        ("wake_rate", "f8"),
        ("residual", "f8", (2,)),  # m: of its last detection, from the prediction
        # Stamps.
        ("born", "f8"),
        ("doubted", "f8"),  # when, not being confirmed, it was last less likely than not
        ("since", "f8"),  # when it was confirmed
        ("twinned", "f8", (2,)),  # from when, and to when, it has looked like another track
        ("checked", "f8"),  # `existence` holds for this time
        ("seen", "f8"),  # last detected by a sensor other than AIS
        ("ranged", "f8"),  # last in view of a sensor that locates
        ("expires", "f8"),  # it is dropped then, unless seen again
        ("vouched", "f8"),  # until then AIS vouches for it
        # Identity and hull; 0 or NaN if unknown.
        ("mmsi", "i8"),
        ("length", "f8"),
        ("width", "f8"),
        ("yaw", "f8"),
        ("bow_known", "?"),
        *HULL_FIELDS,
    ],
    align=True,
)

VIEW = np.dtype([("born", "f8"), ("visible", "f8"), ("looked", "f8"), ("seen", "f8")])
"""One sensor's history with the track in the same row, if `born` is that track's."""


def grown(rows: Array, size: int) -> Array:
    """`rows`, with zeroed rows added if there are fewer than `size`."""
    if len(rows) >= size:
        return rows
    larger = np.zeros(max(size, len(rows) * 3 // 2), rows.dtype)
    larger.view(np.uint8)[: rows.nbytes] = rows.view(np.uint8)  # NumPy copies fields slowly.
    return larger


class Table:
    """The rows, and the labels that have been given out."""

    def __init__(self) -> None:
        self.rows = np.zeros(0, TRACK)
        self._labels = 0

    def vacancies(self, count: int) -> Array:
        """The indices of `count` free rows; fewer if the table is at its limit."""
        free = _free_rows(self.rows, count)
        if len(free) < count and len(self.rows) < MAX_TRACKS:
            self.rows = grown(self.rows, len(self.rows) + count - len(free))[:MAX_TRACKS]
            free = _free_rows(self.rows, count)
        return free

    def labels(self, count: int) -> int:
        """The first of `count` consecutive new labels."""
        self._labels += count
        return self._labels - count + 1


@kernel
def _free_rows(tracks: Array, count: int) -> Array:
    free = np.empty(count, np.int64)
    found = 0
    for row in range(len(tracks)):
        if found < count and tracks[row].label == 0:
            free[found] = row
            found += 1
    return free[:found]
