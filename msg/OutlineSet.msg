# Static obstacles in `map`. A closed ring has the obstacle on its left,
# so an island runs anticlockwise and a lake clockwise.

std_msgs/Header header
string source       # the topic it was derived from; empty if it is itself an input
string sensor       # empty for charted land
bool[] closed       # n: a ring, or else an open line such as the face of a quay
uint32[] offsets    # n + 1: outline i owns vertices offsets[i] up to offsets[i + 1]
float64[] vertices  # k x 2: east, north (m)
