"""The time that a logger or a network has written on a line of NMEA."""

import re
from datetime import UTC, datetime

_DATE = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)?"
_UNIX = r"[1-4]\d{9}(?:\d{3}){0,3}(?:\.\d+)?"
_PREFIX = re.compile(rf"[\s\[(\"]*({_DATE}|{_UNIX}|\d{{1,12}}\.\d+)(?![\d.])", re.ASCII)
_TAG = re.compile(r"\\(?:[^\\!$]{0,200},)?c:(\d{1,19}(?:\.\d+)?)[,*\\]", re.ASCII)
_SUFFIX = re.compile(rf"[,;\s]\"?({_DATE}|{_UNIX})(?![\w.])", re.ASCII)


def stated_time(line: str) -> float | None:
    """The Unix time in a line's prefix, tag block or suffix, in that order of trust.

    A tag block's own checksum is not checked, because networks are known to write `*00` there.
    """
    found = None
    if not line.startswith(("!", "$")):
        found = _PREFIX.match(line) or _TAG.search(line)
    if found is None and line[-3:-2] != "*" and (end := line.rfind("*")) > 0:
        found = _SUFFIX.search(line, end + 3)
    if found is None:
        return None
    try:
        return utc_seconds(datetime.fromisoformat(found[1])) if "-" in found[1] else unix(found[1])
    except ValueError:
        return None


def with_time(line: str, stamp: float) -> str:
    """The line with a prefix that `stated_time` reads back to the microsecond."""
    return f"{stamp:.6f} {line}"


def unix(count: str | float) -> float:
    """Seconds, from a Unix time in seconds, milliseconds, microseconds or nanoseconds."""
    value = float(count)
    for limit, per_second in ((1e11, 1.0), (1e14, 1e3), (1e17, 1e6)):
        if value < limit:
            return value / per_second
    return value / 1e9


def utc_seconds(time: datetime) -> float:
    """The Unix time of a date and time, which is UTC unless it names a zone."""
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()
