"""Frames, angles, geodesy, and the records that stages exchange."""
