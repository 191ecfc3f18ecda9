version: 1
description: >-
  A hydrophone gives only the bearing of a silent boat. Own ship leaves its straight route for the
  courses that tell most about the range.
time_limit: 480
step: 0.25
settings:
  vessel: viknes
  sensor_control: {mode: steering, follow: true, period: 30}
  tracker: {filter: bernoulli, max_speed: 6, rfs: {process_noise: 0.001, manoeuvre_noise: 0}}
own_ship:
  route: [[0, 0], [1500, 1800]]
traffic:
  - {name: Boat, length: 12, width: 4, waypoints: [[900, 200], [-1100, -1800]], speed: 1.5}
sensors:
  hydrophone:
    {kind: bearing, period: 2, sigma_bearing: 0.0175, p_detect: 0.95, clutter_rate: 0.5,
     min_range: 20, max_range: 2500}
