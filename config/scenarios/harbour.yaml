version: 1
description: >-
  A crossing of a harbour. The route runs close by a buoy and into the paths of a ferry with AIS
  and a motorboat without, so a controller that only follows it needs the safety filter.
time_limit: 400
design_speed: 1.5
own_ship:
  route: [[0, 0], [130, 0], [195, 15]]
weather: {wind: [2, -4], current: [0.05, 0.12], waves: 0.003}
land:
  - [[-60, 60], [20, 60], [20, 45], [28, 45], [28, 60], [85, 60], [85, 150], [-60, 150]]
  - [[160, 80], [280, 80], [280, 150], [160, 150]]
  - [[-60, -70], [-60, -150], [80, -150], [80, -70]]
  - [[165, -65], [165, -150], [280, -150], [280, -40], [270, -40], [270, -65]]
traffic:
  - {name: Buoy, waypoints: [[48, 4]], length: 1.5, width: 1.5, form: oval}
  - {name: Ferry, ais: A, length: 24, width: 7, height: 5, form: oval,
     waypoints: [[118, -208], [118, 400]], speed: 2.5}
  - {name: Motorboat, length: 7, width: 2.5, height: 2,
     waypoints: [[405, 69], [130, 6], [70, 24], [-150, 24]], speed: 2.0}
  - {name: Yacht, ais: B, length: 11, width: 3.5,
     waypoints: [[-30, -48], [240, -48]], speed: 1.8, at_end: stop}
  - {name: Trawler, ais: A, waypoints: [[55, 54]], length: 20, width: 6, height: 4}
  - {name: Launch, waypoints: [[-5, 56]], length: 8, width: 2.8}
  - {name: Barge, waypoints: [[205, 73]], length: 30, width: 8, form: box}
sensors:
  radar: {period: 1, sigma: 1.5, sigma_bearing: 0.015, max_range: 500, clutter_density: 2e-6}
lidar: {period: 0.4, max_range: 120}
