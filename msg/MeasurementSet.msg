# One scan of one sensor. Publish empty scans too: they say that the sensor looked.

uint8 POSITION=0       # east, north in `map` (m)
uint8 RANGE_BEARING=1  # range (m), bearing (rad, anticlockwise from the sensor's x axis)
uint8 BEARING=2
uint8 RANGE=3

std_msgs/Header header  # time of the scan
string source           # the topic it was derived from; empty if it is itself an input
string sensor           # its settings are under `sensors.<sensor>`
uint8 kind

# East, north (m) and yaw (rad) of the sensor in `map`.
# If it is empty, or where it is NaN, it is filled in from `odom` and the sensor's mounting pose.
float64[] pose

float64[] values        # n x d, where d is 2 for the first two kinds and 1 for the others
float64[] covariances   # n x d x d; empty to use the sensor's settings
HullFits hulls

# What the sensor knows of itself. Each is unknown unless above zero, and a setting overrides it.
float64 max_range        # m
float64 field_of_view    # rad, centred on the yaw in `pose`
float64 clutter_density  # false detections in a scan, per unit of what it measures
