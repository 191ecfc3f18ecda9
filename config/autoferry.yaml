# The sensors of the ferry milliAmpere, for every scenario of the Autoferry data set.
tracker:
  hull_length: 35.0  # the largest vessel about is 31 m long

sensors:
  lidar:
    latency: 0.6  # a scan is stamped about one period after it was taken
    sigma: 2.5
    sigma_bearing: 0.03
    p_detect: 0.95
    full_range: 80.0
    p_detect_slope: 0.012
    max_range: 150.0
    clutter_density: 1.0e-5
  radar:
    latency: 1.7  # one turn of the antenna
    sigma: 5.0
    sigma_bearing: 0.04
    p_detect: 0.85
    max_range: 500.0
    clutter_density: 5.0e-6
    echo_density: 5.0e-4  # a steel hull repeats itself along its bearing
  # The cameras' errors last for many frames, so each frame counts for less than its noise says.
  # Moored boats crowd the very bearings where traffic is, so clutter is set above its count.
  # Beyond the lidar's range a bearing adds nothing to the radar's.
  ir:
    latency: 0.4
    sigma_bearing: 0.1
    p_detect: 0.4
    max_range: 150.0
    clutter_rate: 30.0
  eo:
    latency: 0.4
    sigma_bearing: 0.08
    p_detect: 0.6
    max_range: 150.0
    clutter_rate: 30.0
