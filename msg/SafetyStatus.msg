# What the safety filter did with one command, and why.

uint8 PASSED=0     # the command was safe and went out unchanged
uint8 MODIFIED=1   # the nearest safe command went out
uint8 LAST_PLAN=2  # no new plan: following the rest of the last checked one
uint8 BRAKING=3    # an input or the solver has failed: braking, then holding position
uint8 EVADING=4    # no safe plan exists: maximising clearance
uint8 DISABLED=5   # `safety.enabled` is false: commands go out unchecked

std_msgs/Header header
uint8 mode
string reason
string obstacle            # the limiting obstacle in words; empty in open water
uint64 track_id            # its track, or 0
float64 clearance          # m, the least from hull to hull along the plan; NaN if nothing is in reach
float64 distance           # m, the clearance that is asked for
float64[] path_clearances  # m, at each pose of `safe_path`
float64 solve_time         # s, for the whole decision
float64 scan_stamp         # s, stamp of the newest scan that the plan took into account
