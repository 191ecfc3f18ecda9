version: 1
description: >-
  A blind controller patrols a route that runs over a buoy and through a moored barge, so the
  safety filter is needed on every lap. Own position arrives as NMEA sentences.
time_limit: 7200
step: 0.1
settings:
  route: {loop: true}
  thruster_adapter: {enabled: true}
own_ship:
  route: [[0, 0], [110, 0], [110, 70], [0, 70]]
  navigation: {output: nmea}
weather: {wind: [2, -3], current: [0.05, 0.05], waves: 0.003}
land:
  - [[-100, -50], [-100, -120], [220, -120], [220, -50]]
traffic:
  - {name: Buoy, waypoints: [[55, 1]], length: 1.5, width: 1.5, form: oval}
  - {name: Barge, ais: A, waypoints: [[55, 72]], length: 16, width: 6, form: box}
  - {name: Shuttle, ais: A, length: 12, width: 4, speed: 3, at_end: loop,
     waypoints: [[-70, 130], [180, 130], [180, 170], [-70, 170]]}
sensors:
  radar: {period: 1, sigma: 1.5, sigma_bearing: 0.015, max_range: 500, clutter_density: 2e-6}
lidar: {period: 0.2, max_range: 120}
