version: 1
name: milliAmpere
source: >-
  Pedersen, master's thesis, NTNU (handle 11250/2625699), as quoted in public code such as
  BavoLesy/ASVSim. Not checked against the thesis.
assumed: [width, cruise_speed, thrusters, frontal_area, lateral_area]
length: 5.0
width: 2.8
cruise_speed: 1.5
mass:
  - [2389.657, 0, 0]
  - [0, 2533.911, 62.386]
  - [0, 28.141, 5068.91]
damping:
  {Xu: -27.632, Xuu: -110.064, Xuuu: -13.965,
   Yv: -52.947, Yvv: -116.486, Yvvv: -24.313, Yrv: -1540.383,
   Yr: 24.732, Yvr: 572.141, Yrr: -115.457,
   Nv: 3.524, Nvv: -0.832, Nrv: 336.827,
   Nr: -122.86, Nvr: -121.957, Nrr: -874.428}
thrusters:
  - {name: fore, kind: azimuth, x: 1.8, max_force: 500}
  - {name: aft, kind: azimuth, x: -1.8, max_force: 500}
frontal_area: 2.9
lateral_area: 6.0
