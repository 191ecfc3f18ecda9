"""Running a filter on made-up input, so that its kernels are compiled before they are needed."""

from contextlib import suppress

import numpy as np

from asv_twin.core.errors import InputError
from asv_twin.core.geodesy import Datum
from asv_twin.core.records import AisReport, HullFits, MeasurementSet
from asv_twin.tracking.settings import TrackerSettings
from asv_twin.tracking.tracker import Tracker


def rehearse(settings: TrackerSettings) -> None:
    """Put every kind of input through a tracker of these settings, and read all of its outputs."""
    tracker = Tracker(settings.model_copy(update={"births": ()}))
    for kind in sorted(tracker.filter.kinds):
        tracker.reset()
        for stamp in np.arange(6.0).tolist():
            values = np.array([100.0, 1.0])[: kind.dimension]
            tracker.add_scan(MeasurementSet(stamp, "rehearsal", kind, values))
        tracker.picture(6.0)
        tracker.belief(6.0)
    with suppress(InputError):
        hull = HullFits(np.zeros(1), np.ones(3), np.ones(3), np.arange(2), np.ones(2))
        tracker.add_scan(MeasurementSet(6.0, "hulls", values=np.ones(2), hulls=hull))
    with suppress(InputError):
        for stamp in (6.0, 16.0):
            tracker.add_ais(AisReport(stamp, 1, latitude=0.0, longitude=0.0), Datum(0.0, 0.0))
    tracker.filter.forget(16.0)
    tracker.picture(16.0)
