# All the obstacles that one source knows. It replaces that source's last set. World frame.

string source         # any name that is the publisher's own
float64 stamp         # s, when the centres held; 0, or a time from another clock, means now
float64[] centers     # (count, dimension) m
float64[] radii       # (count) m; no robot's centre enters this radius
float64[] velocities  # (count, dimension) m/s; empty or all 0: estimated from successive sets
uint8[] cylinders     # (count) 1 for an endless vertical cylinder; empty if all are spheres

bool leader       # on the merged topic only: the last one is the body of a real leader
bool leader_lost  # its odometry has stopped, so that is where it was last seen

float64 lifetime  # s from the stamp after which a report is dropped; 0 means never
