version: 1
description: A day on patrol in a basin, while ships keep coming and going outside it.
time_limit: 90000
step: 1
settings:
  route: {loop: true}
  safety: {command_timeout: 3, odometry_timeout: 3, tracks_timeout: 3}
own_ship:
  route: [[0, 0], [110, 0], [110, 70], [0, 70]]
  navigation: {output: nmea}
weather: {wind: [2, -3], current: [0.05, 0.05], waves: 0.003}
land:
  - [[-100, -50], [-100, -120], [220, -120], [220, -50]]
traffic:
  - {name: Buoy, waypoints: [[55, 35]], length: 1.5, width: 1.5, form: oval}
  - {name: Barge, ais: A, waypoints: [[55, 86]], length: 16, width: 6, form: box}
passing_traffic: {count: 12, radius: 2000, keep_off: 350, ais_share: 0.6}
sensors:
  radar: {period: 2, max_range: 2000, clutter_density: 2e-7}
lidar: {period: 2, max_range: 120}
