# What each sensing action would be worth, and the choice.

std_msgs/Header header
string reward            # the measure of information

string[] actions         # n: a sensor's name, or a course in words
float64[] rewards        # n
float64[] courses        # n, rad anticlockwise from east, when steering; or else empty
float64[] energies       # n, J left in each sensor, when selecting; or else empty

uint32[] chosen          # indices: one course, or the sensors to switch on, in update order
string cluster_head      # the sensor that gathers the others' reports
