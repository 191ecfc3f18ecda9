# One confirmed object, in `map`, at the stamp of its TrackSet. Unknown numbers are NaN.

uint64 id
float64 existence       # probability
float64[4] state        # of the hull's centre: east, north (m), v_east, v_north (m/s)
float64[16] covariance  # 4 x 4

float64 length          # m
float64 width           # m
float64 yaw             # rad, of the hull's long axis
bool bow_known          # if false, yaw may point astern

uint32 mmsi             # 0 without AIS
string name
string[] sensors        # those that saw it lately
float64 last_seen       # s, stamp of its newest measurement
bool stationary

float64 cpa             # m, centre to centre, at the closest point of approach from now on
float64 tcpa            # s; negative when the closest point is past

float64[] path_times        # k: s after the stamp
float64[] path              # k x 2: predicted east, north
float64[] path_covariances  # k x 2 x 2
