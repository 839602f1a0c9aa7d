# A robot's request for a region, a ball that it will stay inside. A voter's also answers others'.

string name         # the sender
float64 stamp       # s, on the sender's clock
float64[] position  # (dimension) m, world frame: the region's centre, near the robot
float64 reach       # m, the region's radius; it holds the whole body
float64 speed       # m/s, the sender's top speed; 0 for a parked robot
uint32 stop_count   # fleet-wide stops and resumes so far; odd while the fleet is stopped

int32 session       # names this start of the sender
int32 number        # counts the session's regions
float64 radius      # m, the sender's share of a pair's distance, tube included
float64 span        # m; a pair agrees on planes within the sum of their spans
float64 hearing     # m; a pair hears each other's plans within the larger of these
float64[] terms     # the settings that a fleet must share, the protocol's release first
bool pinned         # every robot keeps this session in its roster
bool urgent         # the sender is short of room, so voters answer at once
int32[] missed      # sessions that the sender takes for silent; voters name their regions
int64 view          # a digest of the sender's roster
Roster[<=1] roster  # the roster itself, when someone is known to have another
Echoes[<=1] echoes  # a voter's answers
