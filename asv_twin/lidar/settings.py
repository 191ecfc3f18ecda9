"""Settings of lidar processing."""

from typing import Literal

from asv_twin.core.settings import Section, setting

FitMethod = Literal["auto", "ellipse", "regression", "box", "convex_hull"]


class LidarSettings(Section):
    """From points to hulls."""

    fit: FitMethod = setting(
        "auto",
        "`auto` completes a hull that is seen from one side. `ellipse` (direct fit), `regression` "
        "(ellipse by linear regression), `box` and `convex_hull` fit only what is seen.",
    )
    gap: float | None = setting(
        None,
        "Returns this close together are one object; far off, the gap grows with the rays' "
        "spacing. By default a hundredth of a scan's range, from 0.1 to 1.",
        "m",
        gt=0,
        le=20,
    )
    max_length: float | None = setting(
        None,
        "Anything longer is shore, unless it moves or has a bow. "
        "By default 60, or 0.4 of a scan's range if that is less.",
        "m",
        gt=0,
    )
    angular_step: float | None = setting(
        None, "Between a cloud's columns. By default found from the clouds.", "rad", ge=5e-4, le=0.1
    )
    waterline: float = setting(0.0, "Height of the water in the body frame.", "m")
    wave_height: float = setting(
        0.3, "Returns up to this far above the water are water.", "m", ge=0
    )
    max_height: float | None = setting(
        None, "Returns this far above the water are ignored, to pass under bridges.", "m", gt=0
    )
    own_length: float | None = setting(
        None, "Of the box whose returns are own ship's. By default from `vessel`.", "m", ge=0
    )
    own_width: float | None = setting(None, "Width of that box.", "m", ge=0)
