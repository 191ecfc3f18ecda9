"""Sensing and control on two hosts, with the link between them cut and restored."""

import ctypes
import os
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from bench.faults.rig import FALLBACK, LONGEST_GAP, Result, Rig, judge, rigged
from bench.figure import UnavailableError
from bench.processes import ASV_TWIN

CUTS = (5.0, 30.0)
"""Seconds. The second outlasts DDS's lease, so the nodes have to find each other anew."""
VICTIMS = 3 * ("observer", "tracker", "thruster_adapter", "own_ship", "guidance")
_CLONE_NEWNET = 0x40000000


def _ip(*words: str) -> None:
    subprocess.run(["ip", *words], check=True, capture_output=True)


@contextmanager
def two_hosts() -> Iterator[tuple[str, str]]:
    """Two network namespaces joined by one cable and to nothing else. This process enters one."""
    if os.geteuid() or not shutil.which("ip"):
        raise UnavailableError("needs root and iproute2, to make network namespaces")
    hosts = sensing, control = f"asv-sensing-{os.getpid()}", f"asv-control-{os.getpid()}"
    with ExitStack() as stack:
        for host in hosts:
            _ip("netns", "add", host)
            stack.callback(_ip, "netns", "delete", host)
        _ip("-n", sensing, "link", "add", "eth0", "type", "veth", "peer", "eth0", "netns", control)
        for number, host in enumerate(hosts, 1):
            _ip("-n", host, "address", "add", f"192.0.2.{number}/24", "dev", "eth0")
            _ip("-n", host, "link", "set", "lo", "up")
            _ip("-n", host, "link", "set", "eth0", "up")
        for host in hosts:
            _ip("-n", host, "route", "add", "224.0.0.0/4", "dev", "eth0")  # for discovery
        with Path("/run/netns", control).open() as namespace:
            if ctypes.CDLL(None).setns(namespace.fileno(), _CLONE_NEWNET):
                raise UnavailableError("can't enter a network namespace")
        # Shared memory would reach across without the cable.
        os.environ.update(
            ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET", FASTDDS_BUILTIN_TRANSPORTS="UDPv4"
        )
        yield hosts


def run(folder: Path) -> Iterator[Result]:
    """The rig sits with the control host, where it sees what the vessel is told."""
    with two_hosts() as (sensing, _):
        hosts = [
            (
                "ip",
                "netns",
                "exec",
                sensing,
                *ASV_TWIN,
                "up",
                "--only",
                "ais,own_ship,lidar,tracker",
            ),
            (*ASV_TWIN, "up", "--only", "guidance,observer,safety_filter,thruster_adapter"),
        ]
        with rigged(folder, sim_time=False, hosts=hosts) as rig:
            for seconds in CUTS:
                rig.sail(5)
                rig.forget()
                pids, cut = rig.pids(), time.time()
                _ip("-n", sensing, "link", "set", "eth0", "down")
                rig.sail(seconds)
                statuses = rig.heard["safety_status"]
                fell_back = (
                    next((at for at, s in statuses if s.mode in FALLBACK), float("inf")) - cut
                )
                _ip("-n", sensing, "link", "set", "eth0", "up")
                _ip("-n", sensing, "route", "replace", "224.0.0.0/4", "dev", "eth0")
                restored = time.time()
                checks = {
                    "fallback": fell_back <= rig.settings.safety.odometry_timeout + 0.3,
                    "recovered": rig.recovers(limit=60),
                    "a command each period": rig.longest_gap() <= LONGEST_GAP,
                    "no restart": rig.pids() == pids,
                    "no collision": not rig.stage.outcome().collided,
                }
                detail = (
                    f"fallback after {fell_back:.1f} s; working {time.time() - restored:.1f} s"
                    f" after the repair; commands at most {rig.longest_gap():.2f} s apart"
                )
                yield judge(f"link cut for {seconds:.0f} s", checks, detail)
            yield _kills(rig)


def _kills(rig: Rig) -> Result:
    """Without shared memory, a node's death must not hold up even one command."""
    rig.forget()
    restarted = [rig.kill(name, signal.SIGKILL) for name in VICTIMS]
    checks = {
        "recovered": all(restarted) and rig.recovers(),
        "a command each period": rig.longest_gap() <= LONGEST_GAP,
        "no collision": not rig.stage.outcome().collided,
    }
    detail = f"commands at most {rig.longest_gap():.2f} s apart"
    return judge(f"{len(VICTIMS)} kills, over UDP alone", checks, detail)
