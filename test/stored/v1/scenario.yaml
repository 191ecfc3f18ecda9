version: 1
description: A ship crosses from starboard on a collision course, so own ship must give way.
design_speed: 4
step: 0.25
settings: {vessel: viknes}
own_ship:
  route: [[0, 0], [0, 1800]]
traffic:
  - {name: Ferry, ais: A, length: 30, width: 8, waypoints: [[1000, 1000], [-3000, 1000]], speed: 4}
