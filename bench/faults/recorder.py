"""The recorder killed, and its disk full."""

import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from asv_twin.pipeline.settings import ReplaySettings
from asv_twin.pipeline.stage import Level
from asv_twin.recordings.bag_reader import Bag
from bench.faults.rig import LONGEST_GAP, STALL, WORKING, Result, Rig, judge, rigged
from bench.figure import UnavailableError
from bench.processes import ASV_TWIN


@contextmanager
def small_disk(folder: Path) -> Iterator[Path]:
    """A file system of 16 MB, in a new folder."""
    folder.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", folder]
    if subprocess.run(command, capture_output=True).returncode:
        raise UnavailableError("needs the right to mount a small disk (root)")
    try:
        yield folder
    finally:
        subprocess.run(["umount", folder], check=True)


def run(folder: Path) -> Iterator[Result]:
    """The bag must open to within a second of the fault, and navigation go on."""
    with small_disk(folder / "disk") as disk:
        bag, ballast = disk / "bag", disk / "ballast"
        with rigged(folder, hosts=[(*ASV_TWIN, "up", "--record", bag)]) as rig:
            rig.sail(5)
            rig.forget()
            fault_time = rig.clock.now()
            restarted = rig.kill("recorder", signal.SIGKILL)
            rig.sail(3)
            yield _result("recorder killed", rig, bag, fault_time, {"restarted": restarted})

            rig.sail(2)
            rig.forget()
            with suppress(OSError):
                ballast.write_bytes(bytes(17 << 20))
            fault_time = rig.clock.now()
            rig.sail(5)
            health = rig.peers["recorder"].health
            ballast.unlink()
            rig.sail(6)
            said = {"diagnostics say so": health.level == Level.ERROR and "space" in health.message}
            yield _result("recorder's disk full", rig, bag, fault_time, said)


def _result(fault: str, rig: Rig, bag: Path, fault_time: float, checks: dict) -> Result:
    on_time = rig.longest_gap() <= LONGEST_GAP + STALL
    checks["navigation goes on"] = rig.modes() <= set(WORKING) and on_time
    stamps = [record.stamp for topic, record in Bag(bag, ReplaySettings()) if topic == "scan"]
    lost = fault_time - max(stamp for stamp in stamps if stamp <= fault_time)
    checks |= {
        "all but the last second opens": lost <= 1.0,
        "recording resumes": stamps[-1] > rig.clock.now() - 2.0,
    }
    return judge(fault, checks, f"{lost:.2f} s before the fault are lost")
