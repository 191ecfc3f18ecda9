# A filter's multi-object density over (east, north, v_east, v_north) in `map`.
# It is a union of groups, each a weighted mixture of Gaussians or of particles.

std_msgs/Header header
string filter

uint64[] ids            # g: the group's track id, or 0
bool[] bernoulli        # g: at most one object, or else an intensity of any number
float64[] masses        # g: probability of existence, or expected number of objects
uint32[] offsets        # g + 1: group i owns components offsets[i] up to offsets[i + 1]

float64[] weights       # n: they sum to 1 within a group
float64[] means         # n x 4
float64[] covariances   # n x 4 x 4; empty for particles

float64[] cardinality   # probability of 0, 1, 2, ... objects, where the filter keeps it
