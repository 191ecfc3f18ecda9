"""Monte Carlo studies. Each is the `EXPERIMENT` of its own module, listed in `registry`."""
