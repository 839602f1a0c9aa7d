# A robot's rough position. It tells the others whose plans they need.

string name         # the sender
float64 stamp       # s, on the sender's clock
float64[] position  # (dimension) m, world frame
float64 reach       # m from that position within which the sender can matter
float64 speed       # m/s at which that reach grows; 0 for a parked robot
uint32 stop_count   # fleet-wide stops and resumes so far; odd while the fleet is stopped
