# The sensors of the ferry milliAmpere, for every scenario of the Autoferry data set.
sensors:
  lidar: {sigma: 2.5, sigma_bearing: 0.03, p_detect: 0.95, full_range: 80.0, p_detect_slope: 0.012, max_range: 150.0, clutter_density: 1.0e-5}
  radar: {sigma: 5.0, sigma_bearing: 0.04, p_detect: 0.85, max_range: 500.0, clutter_density: 5.0e-6}
  ir: {sigma_bearing: 0.1, p_detect: 0.4, max_range: 300.0, clutter_rate: 3.0}
  eo: {sigma_bearing: 0.08, p_detect: 0.6, max_range: 300.0, clutter_rate: 5.0}
