"""The message definitions, and stamps."""

from functools import cache
from math import floor
from typing import Any

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from asv_twin.core.resources import share_folder

MAX_STAMP = 2_145_916_800.0
"""The start of 2038, some days before ROS 2 stamps run out."""


@cache
def typestore() -> Typestore:
    """The standard messages, `nmea_msgs/Sentence` and this package's own."""
    store = get_typestore(Stores.ROS2_JAZZY)
    types = get_types_from_msg("std_msgs/Header header\nstring sentence", "nmea_msgs/msg/Sentence")
    for path in sorted((share_folder() / "msg").glob("*.msg")):
        types |= get_types_from_msg(path.read_text(encoding="utf-8"), f"asv_twin/msg/{path.stem}")
    store.register(types)
    return store


def make(name: str, *fields: Any, **named: Any) -> Any:
    """A message of the type `package/Name`."""
    return _message_class(name)(*fields, **named)


@cache
def _message_class(name: str) -> Any:
    return typestore().types[name.replace("/", "/msg/")]


def time_message(stamp: float) -> Any:
    """A `builtin_interfaces/Time`."""
    seconds = floor(stamp)
    carry, nanoseconds = divmod(round((stamp - seconds) * 1e9), 10**9)
    return make("builtin_interfaces/Time", seconds + carry, nanoseconds)


def seconds_of(time: Any) -> float:
    """A `builtin_interfaces/Time` in seconds."""
    return (int(time.sec) * 10**9 + int(time.nanosec)) / 10**9


def header(stamp: float, frame: str = "map") -> Any:
    """A `std_msgs/Header`."""
    return make("std_msgs/Header", time_message(stamp), frame)


def stamp_of(message: Any, arrival: float) -> float:
    """A message's stamp. Zero means that none was set, unless the clock is near zero too."""
    stamp = seconds_of(message.header.stamp)
    return arrival if stamp == 0.0 and arrival > 1e6 else stamp
