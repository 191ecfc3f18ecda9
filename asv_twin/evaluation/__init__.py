"""Metrics, experiments and campaigns."""
