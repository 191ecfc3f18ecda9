"""The 3-DOF vessel model, its thrusters and the disturbance observer."""
