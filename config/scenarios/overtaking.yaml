version: 1
description: Own ship comes up on a slower ship on the same line.
design_speed: 4
step: 0.25
settings: {vessel: viknes}
own_ship:
  route: [[0, 0], [0, 1800]]
traffic:
  - {name: Trawler, ais: A, length: 30, width: 8, waypoints: [[0, 500], [0, 4000]], speed: 1.5}
