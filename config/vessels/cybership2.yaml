# A 1:70 model of a supply ship, for basins. The source gives limits on the wrench, not thrusters:
# the three here are stand-ins that reach each of those limits.
version: 1
name: CyberShip II
source: >-
  Skjetne, Smogeli and Fossen, Modeling, Identification and Control 25(1), 2004, as quoted in
  NTNU-TTO/colav-simulator. Not checked against the paper.
assumed: [cruise_speed, thrusters, frontal_area, lateral_area]
length: 1.255
width: 0.29
cruise_speed: 0.6
mass:  # m 23.8 kg, Iz 1.76 kg m², xg 0.046 m; added mass 2, 10 and 1
  - [25.8, 0, 0]
  - [0, 33.8, 1.0948]
  - [0, 1.0948, 2.76]
damping:
  {Xu: -0.72253, Xuu: -1.32742, Xuuu: -5.86643,
   Yv: -0.88965, Yvv: -36.47287, Yrv: -0.805,
   Yr: -7.25, Yvr: -0.845, Yrr: -3.45,
   Nv: 0.0313, Nvv: 3.95645, Nrv: 0.13,
   Nr: -1.9, Nvr: 0.08, Nrr: -0.75}
thrusters:
  - {name: main, x: -0.55, max_force: 8, min_force: -4}
  - {name: bow, x: 0.625, angle: 1.5708, max_force: 2}
  - {name: stern, x: -0.625, angle: 1.5708, max_force: 2}
frontal_area: 0.03
lateral_area: 0.1
