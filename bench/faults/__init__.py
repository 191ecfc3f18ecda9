"""Faults injected into the real processes, each with the result that is right."""
