# What guidance steers and why, with the alternatives that it tried.

std_msgs/Header header
float64 course          # rad, anticlockwise from east
float64 speed           # m/s
string reason
bool arrived            # the last waypoint is reached

int32 chosen            # index of an alternative; -1 if there are none
float64[] courses       # n
float64[] speeds        # n
float64[] cpas          # n: m, least distance from hull to hull
float64[] costs         # n
float64[] paths         # n x k x 2: east, north in `map`

uint64[] track_ids      # m: the ships being met
string[] encounters     # m: head_on, give_way, stand_on, overtaking or overtaken
