"""Benchmarks: each module's `run` yields figures, measured beside their peers in one run."""
