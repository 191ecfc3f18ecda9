"""The predictive safety filter."""
