# The traffic picture.

std_msgs/Header header
Track[] tracks

# Each sensor heard so far, with the stamp (s) of its newest scan in this picture.
# They tell an empty sea from a blind sensor.
string[] sensors
float64[] sensor_stamps
