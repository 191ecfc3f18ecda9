version: 1
description: >-
  Forty-nine buoys take bearings of passing boats and report by radio to own ship, which lies
  still. Three are switched on at a time.
time_limit: 180
step: 0.5
settings:
  sensor_control: {mode: selection}
traffic:
  - {name: Launch, waypoints: [[-700, 700], [-900, -3000]], speed: 6}
  - {name: Cruiser, waypoints: [[700, -300], [-3000, -900]], speed: 8}
  - {name: Skiff, waypoints: [[700, 750], [-3000, 250]], speed: 7, start: 40}
sensors:
  buoy:
    kind: bearing
    period: 1
    sigma_bearing: 0.0175
    p_detect: 0.98
    clutter_rate: 0.2
    max_range: 3000
    places: [
      [-900, -820], [-660, -820], [-330, -910], [60, -920], [310, -990], [650, -890], [870, -850],
      [-940, -610], [-670, -620], [-350, -640], [50, -640], [300, -510], [680, -560], [910, -640],
      [-960, -220], [-600, -370], [-280, -250], [20, -220], [220, -290], [590, -380], [930, -240],
      [-880, -40], [-540, 0], [-300, 50], [-60, 60], [330, 50], [540, 50], [840, -80],
      [-840, 370], [-530, 290], [-340, 210], [30, 340], [360, 260], [550, 330], [950, 380],
      [-960, 600], [-530, 590], [-280, 510], [30, 680], [360, 670], [630, 550], [950, 550],
      [-840, 820], [-540, 840], [-320, 870], [30, 840], [280, 810], [560, 890], [830, 920],
    ]
