"""`python -m bench.faults [GROUP...]` prints the table, and fails if any result is wrong."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from bench.figure import UnavailableError
from bench.processes import own_domain

GROUPS = ("nodes", "sensors", "load", "recorder", "link", "soak", "day")


def run_group(name: str) -> bool:
    """Print a group's rows. True if all are right."""
    right = True
    with TemporaryDirectory() as scratch, own_domain():
        try:
            for fault, failures, detail in import_module(f"bench.faults.{name}").run(Path(scratch)):
                verdict = f"WRONG: {', '.join(failures)}" if failures else "right"
                print(f"| {fault:<26} | {verdict} | {detail} |", flush=True)
                right &= not failures
        except UnavailableError as reason:
            print(f"| {name:<26} | skipped | {reason} |")
    return right


def main(names: list[str]) -> int:
    """Each group gets a process of its own, since one of them leaves this host's network."""
    if not set(names) <= set(GROUPS):
        print(f"groups: {', '.join(GROUPS)}", file=sys.stderr)
        return 2
    if len(names) == 1:
        return 0 if run_group(names[0]) else 1
    print("| fault | result | measured |\n|---|---|---|", flush=True)
    command = [sys.executable, "-m", "bench.faults"]
    return max(subprocess.run([*command, name]).returncode != 0 for name in names or GROUPS)


if __name__ == "__main__":
    sys.exit(int(main(sys.argv[1:])))
