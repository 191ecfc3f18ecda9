version: 1
description: Three legs in wind and current, with nothing in the way and one ship far off.
design_speed: 1.5
own_ship:
  route: [[0, 0], [150, 0], [250, 100], [250, 200]]
weather: {wind: [3, 2], current: [-0.05, 0.1], waves: 0.003}
traffic:
  - {name: Coaster, ais: A, length: 60, width: 11, waypoints: [[-600, -900], [3000, -900]], speed: 3}
