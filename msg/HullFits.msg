# The shapes fitted to a scan's clusters: one entry a measurement, or none at all.

uint8 CONVEX_HULL=0
uint8 ELLIPSE=1
uint8 BOX=2

uint8[] shapes     # the fit that gave each entry
float64[] extents  # n x 3: length (m), width (m), yaw of the long axis in `map` (rad, modulo pi)
float64[] sigmas   # n x 3: standard deviations of the extents
uint32[] offsets   # n + 1: entry i owns vertices offsets[i] up to offsets[i + 1]
float64[] vertices # k x 2: the outline of the points that were seen, east and north in `map`

# These two may be empty.
float64[] spacings # n: the distance between rays at the hull (m)
bool[] cut         # n x 2: whether it may go on unseen clockwise, and anticlockwise, from the sensor

# The error of the sensor's own pose, which all entries share. Each is unknown unless above zero.
float64 position_sigma  # m on each axis
float64 yaw_sigma       # rad
