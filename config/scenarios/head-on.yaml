version: 1
description: A ship comes straight down own ship's route.
design_speed: 4
step: 0.25
settings: {vessel: viknes}
own_ship:
  route: [[0, 0], [0, 1800]]
traffic:
  - {name: Coaster, ais: A, length: 30, width: 8, waypoints: [[0, 2000], [0, -2000]], speed: 4}
