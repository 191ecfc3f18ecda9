version: 1
description: >-
  A load test. Own ship patrols a basin with a 10 Hz lidar of about 30,000 points and a radar,
  while 200 ships with AIS keep coming and going outside. It lasts as long as its time limit.
time_limit: 120
step: 0.1
settings:
  route: {loop: true}
own_ship:
  route: [[-60, -25], [60, -25], [60, 25], [-60, 25]]
weather: {wind: [2, -3], current: [0.05, 0.05], waves: 0.003}
land:
  - [[-130, 75], [130, 75], [130, 130], [-130, 130]]
  - [[-130, -75], [-130, -130], [130, -130], [130, -75]]
traffic:
  - {name: Trawler, ais: A, waypoints: [[-70, 68]], length: 24, width: 7, height: 4}
  - {name: Tug, ais: A, waypoints: [[-20, 68]], length: 18, width: 7, height: 4}
  - {name: Barge, waypoints: [[40, 67]], length: 30, width: 9, form: box}
  - {name: Launch, waypoints: [[-80, -70]], length: 8, width: 2.8}
  - {name: Yacht, waypoints: [[-30, -69]], length: 12, width: 3.8}
  - {name: Pilot, ais: A, waypoints: [[25, -69]], length: 15, width: 4.5}
  - {name: Buoy, waypoints: [[0, 0]], length: 1.5, width: 1.5, form: oval}
  - {name: Shuttle, ais: B, length: 10, width: 3.5, speed: 2.5, at_end: loop,
     waypoints: [[-110, -50], [110, -50], [110, 48], [-110, 48]]}
  - {name: Dinghy, length: 5, width: 2, height: 1.5, speed: 2.5, at_end: loop,
     waypoints: [[110, 48], [-110, 48], [-110, -50], [110, -50]]}
passing_traffic: {count: 200, radius: 8000, keep_off: 300}
sensors:
  radar: {period: 2, sigma: 4, sigma_bearing: 0.01, max_range: 3000, clutter_density: 2e-7}
lidar: {output: points, period: 0.1, columns: 2048, beams: 32,
        lowest_beam: -0.06, highest_beam: 0.01, water_returns: 0.2}
