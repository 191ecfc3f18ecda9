"""Stages, their wiring and their settings."""
