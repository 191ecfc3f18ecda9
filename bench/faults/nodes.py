"""Each node killed in turn, and each frozen."""

import signal
import time
from collections.abc import Iterator
from pathlib import Path

from asv_twin.vessel.description import load_vessel
from bench.faults.rig import FALLBACK, LONGEST_GAP, STALL, Result, Rig, judge, rigged
from bench.processes import ASV_TWIN

NEEDED = ("own_ship", "tracker", "guidance")
"""Without one of these the filter has to fall back."""


def run(folder: Path) -> Iterator[Result]:
    """One result for each node and signal."""
    command = (*ASV_TWIN, "up", "--view", "--port", 0, "--record", folder / "bag")
    with rigged(folder, hosts=[command]) as rig:
        thrusters = load_vessel(rig.settings.vessel).thrusters
        rig.watch("datum", f"thrusters/{thrusters[0].name}/thrust")
        rig.sail(3)
        origin = rig.heard["datum"][-1][1]
        ids: set[int] = set()
        for name in sorted(rig.pids().keys() - {"supervisor"}):
            for number in (signal.SIGKILL, signal.SIGSTOP):
                yield _trial(rig, name, number, ids, (origin.latitude, origin.longitude))


def _trial(rig: Rig, name: str, number: int, ids: set[int], origin: tuple[float, float]) -> Result:
    ids |= {track.id for _, picture in rig.heard["tracks"] for track in picture.tracks}
    rig.forget()
    before, started = rig.pids(), time.time()
    restarted = rig.kill(name, number)
    outage, back = time.time() - started, len(rig.heard["tracks"])
    restarted &= rig.sail_until(
        lambda: "starting" not in rig.peers["supervisor"].health.message, 30
    )
    news = rig.peers["supervisor"].health.message
    checks = {
        "restarted": restarted,
        "recovered": rig.recovers(),
        "diagnostics say so": f"{name} {'froze' if number == signal.SIGSTOP else 'exited'}" in news,
        "no other node lost": rig.pids() | {name: 0} == before | {name: 0},
        "no collision": not rig.stage.outcome().collided,
        "same datum": all((d.latitude, d.longitude) == origin for _, d in rig.heard["datum"]),
    }
    detail = f"back in {outage:.1f} s"
    if name == "safety_filter":
        thrusts = next(records for topic, records in rig.heard.items() if "thrusters/" in topic)
        zero = next((at for at, thrust in thrusts if thrust.value == 0.0), float("inf")) - started
        checks["thrust times out"] = (
            zero < rig.settings.thruster_adapter.timeout + LONGEST_GAP + STALL
        )
        detail += f"; thrust zero after {zero:.2f} s"
    else:
        checks["commands go on"] = rig.longest_gap() <= LONGEST_GAP + STALL
        detail += f"; commands at most {rig.longest_gap():.2f} s apart"
    if name in NEEDED and number == signal.SIGSTOP:
        checks["fallback"] = rig.modes().intersection(FALLBACK)
    if name == "tracker":
        rig.sail(3)
        new = {track.id for _, picture in rig.heard["tracks"][back:] for track in picture.tracks}
        checks["no id reused"] = new and not new & ids
    return judge(f"{name} {'frozen' if number == signal.SIGSTOP else 'killed'}", checks, detail)
