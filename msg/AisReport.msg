# One AIS station's position report, joined with the static data last heard from it.
# Unknown numbers are NaN, unknown text is empty and unknown codes are 0.

uint8 OTHER=0
uint8 CLASS_A=1
uint8 CLASS_B=2
uint8 AID=3           # an aid to navigation that is really there
uint8 VIRTUAL_AID=4
uint8 BASE_STATION=5
uint8 AIRCRAFT=6

std_msgs/Header header  # time of reception
string source           # the topic it was decoded from; empty if it is itself an input
uint32 mmsi
uint8 message_type      # ITU-R M.1371 message number; 0 if it did not come from a sentence
uint8 station           # one of the constants above
bool own                # own ship's report

float64 latitude        # degrees, WGS 84, of the antenna; NaN in a report of static data alone
float64 longitude
float64 position_sigma  # m, on each axis
float64 fix_age         # s from the position fix to the stamp
float64 speed           # m/s over ground
float64 course          # rad, anticlockwise from true east
float64 heading         # rad, anticlockwise from true east
float64 turn_rate       # rad/s, anticlockwise
uint8 status            # navigational status; 15 is undefined

string name
string callsign
string destination
uint32 imo
uint8 ship_type
float64 to_bow          # m from the antenna
float64 to_stern
float64 to_port
float64 to_starboard
float64 draught         # m
