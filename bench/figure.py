"""One measured figure, and a way to time things."""

from collections.abc import Callable
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import NamedTuple

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
"""Public recordings. Benchmarks that need them raise `UnavailableError` without."""


class UnavailableError(Exception):
    """A benchmark can't run here, for the reason given."""


class Figure(NamedTuple):
    """A value, with the bound that it should keep, if any."""

    name: str
    value: float
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def met(self) -> bool:
        """Whether it keeps its bounds."""
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )


def data_folder(name: str) -> Path:
    """A folder of the public recordings."""
    if not (DATA / name).exists():
        raise UnavailableError(f"needs the recordings in ../shared/data/{name}")
    return DATA / name


def median_time(call: Callable[[], object], repeats: int = 9) -> float:
    """The median time (s) of `call`, after one call to warm up."""
    call()
    times = []
    for _ in range(repeats):
        started = perf_counter()
        call()
        times.append(perf_counter() - started)
    return median(times)
