# The WAM-V of the VRX simulator, with its two aft engines left pointing ahead.
# Never run against VRX itself.
version: 1
name: WAM-V
source: >-
  osrf/vrx at 93ae8d07, the xacro files of wamv_description and wamv_gazebo. Mass and inertia are
  summed here over the base, two engines and two batteries; VRX sets no added mass.
assumed: [cruise_speed, thrusters.min_force, frontal_area, lateral_area]
length: 4.9
width: 2.5
cruise_speed: 2.0
mass:
  - [258, 0, 0]
  - [0, 258, 0]
  - [0, 0, 700]
damping: {Xu: -100, Xuu: -150, Yv: -100, Yvv: -100, Nr: -800, Nrr: -800}
thrusters:
  - {name: left, x: -2.374, y: 1.027, max_force: 2353, min_force: -1000}
  - {name: right, x: -2.374, y: -1.027, max_force: 2353, min_force: -1000}
frontal_area: 1.2
lateral_area: 2.0
