"""Waypoint following, the COLREGs planner and the learned policy."""
