version: 1
name: Otter
source: >-
  cybergalactic/PythonVehicleSimulator (Fossen 2021): the surge, sway and yaw entries of its 6-DOF
  model with a 25 kg payload, without cross-flow drag.
assumed: [cruise_speed, frontal_area, lateral_area]
length: 2.0
width: 1.08
cruise_speed: 1.5
mass:
  - [85.5, 0, 0]
  - [0, 162.5, 12.25]
  - [0, 12.25, 42.651]
damping: {Xu: -77.554, Yv: -162.5, Nr: -42.651, Nrr: -426.51}
thrusters:
  - {name: left, y: 0.395, max_force: 119.7, min_force: -66.7}
  - {name: right, y: -0.395, max_force: 119.7, min_force: -66.7}
frontal_area: 0.4
lateral_area: 0.7
