# As in the source, the rudder is a side force that does not depend on speed or propeller wash.
version: 1
name: Viknes
source: NTNU-TTO/colav-simulator, which names no identification behind it.
assumed: [cruise_speed, thrusters.rudder.max_angle, frontal_area, lateral_area]
length: 8.45
width: 2.71
cruise_speed: 4.0
mass:
  - [3980, 0, 0]
  - [0, 3980, 0]
  - [0, 0, 19703]
damping: {Xu: -50, Xuu: -135, Yv: -200, Yvv: -2000, Nr: -1281, Nrrr: -3224}
thrusters:
  - {name: propeller, x: -4.0, max_force: 13100, min_force: -6550}
  - {name: rudder, kind: rudder, x: -4.0, max_force: 645, max_angle: 0.61}
frontal_area: 5.0
lateral_area: 12.0
