"""The simulated world: own ship, traffic, sensors and scenarios."""
