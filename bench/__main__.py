"""`python -m bench [NAME...]` runs the named benchmarks, or all, and fails if a goal is missed."""

import pkgutil
import sys
from importlib import import_module

import bench
from bench.figure import Figure, UnavailableError

PREFIX = "bench_"


def describe(figure: Figure) -> str:
    """One line of the table."""
    bounds = [
        f"{sign} {bound:g}"
        for sign, bound in ((">=", figure.at_least), ("<=", figure.at_most))
        if bound is not None
    ]
    verdict = f"{'met' if figure.met else 'MISSED'} {', '.join(bounds)}" if bounds else ""
    value = f"{figure.value:.4g} {figure.unit}"
    return f"  {figure.name:<58} {value:<14} {verdict:<18} {figure.detail}".rstrip()


def main(names: list[str]) -> int:
    """Print the figures and return the exit status."""
    modules = (module.name for module in pkgutil.iter_modules(bench.__path__))
    known = [name.removeprefix(PREFIX) for name in modules if name.startswith(PREFIX)]
    if not set(names) <= set(known):
        print(f"benchmarks: {', '.join(known)}", file=sys.stderr)
        return 2
    missed = 0
    for name in names or known:
        print(name, flush=True)
        try:
            for figure in import_module(f"bench.{PREFIX}{name}").run():
                print(describe(figure), flush=True)
                missed += not figure.met
        except UnavailableError as reason:
            print(f"  skipped: {reason}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
