vessel: vessel.yaml
guidance: colregs
datum: {latitude: 63.4, longitude: 10.4}
ais: {own_mmsi: 257000000}
sensors:
  radar: {sigma: 2, p_detect: 0.85, clutter_density: 1e-6, max_range: 1500}
tracker.filter: pmb
safety: {enabled: true, distance: 7}
