"""How `asv-twin replay` grows with the length of a recording."""

import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from bench.figure import Figure
from bench.processes import ASV_TWIN

SHORT = 1500
BOATS, CLUTTER = 10, 5


def write_detections(path: Path, seconds: int) -> None:
    """Boats that sail circles, seen once a second among clutter."""
    rng = np.random.default_rng(0)
    centres = rng.uniform(-1500, 1500, BOATS) + 1j * rng.uniform(-1500, 1500, BOATS)
    with path.open("w") as file:
        file.write("time,sensor,east,north\n")
        for second in range(seconds):
            boats = centres + 400 * np.exp(1j * (second / 80 + np.arange(BOATS)))
            points = np.column_stack([boats.real, boats.imag]) + rng.normal(0, 5, (BOATS, 2))
            for east, north in (*points, *rng.uniform(-2000, 2000, (CLUTTER, 2))):
                file.write(f"{second},radar,{east:.1f},{north:.1f}\n")


def replay(folder: Path, seconds: int) -> tuple[float, float, float]:
    """Seconds of CPU, peak megabytes, and the report's megabytes."""
    write_detections(folder / "radar.csv", seconds)
    command = [*ASV_TWIN, "replay", folder / "radar.csv", "--out", folder / "out"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    # The kernel's own figure for the peak would start from this process's, at the fork.
    watched, peak = psutil.Process(process.pid), 0
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        time.sleep(0.02)
        peak = max(peak, watched.memory_info().rss)
    _, status, used = ended
    if status:
        raise RuntimeError(f"replay failed with wait status {status}")
    report = (folder / "out" / "report.html").stat().st_size
    return used.ru_utime + used.ru_stime, peak / 1e6, report / 1e6


def run() -> Iterator[Figure]:
    """A recording against one ten times as long, with the time to start taken off both."""
    with TemporaryDirectory() as scratch:
        _, empty, short, long = (replay(Path(scratch), n) for n in (2, 2, SHORT, 10 * SHORT))
    times = short[0] - empty[0], long[0] - empty[0]
    detail = f"{times[0]:.1f} s and {times[1]:.1f} s for {SHORT} and {10 * SHORT} scans"
    yield Figure("ten times as long: time", times[1] / times[0], "x", at_most=12, detail=detail)
    detail = f"{short[1]:.0f} MB and {long[1]:.0f} MB"
    yield Figure("ten times as long: memory", long[1] / short[1], "x", at_most=1.05, detail=detail)
    yield Figure("the longer one's report", long[2], "MB", detail=f"the shorter: {short[2]:.1f} MB")
