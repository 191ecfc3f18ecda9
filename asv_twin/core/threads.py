"""Keeping numerical libraries to one thread."""

import os


def use_one_thread() -> None:
    """Call before NumPy is imported. The matrices here are small, and idle threads spin."""
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
