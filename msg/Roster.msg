# What every robot knows of the fleet. Copies are merged, so no part of it is ever taken back.

string[] names       # the robots that must be heard before anyone moves
int32[] ended        # the sessions that a restart or a retirement has replaced
Regions regions      # of voters, and of robots that have restarted, parked or been retired
uint8[] pinned       # (regions) as in a beacon
uint8[] term_counts  # (regions) how many terms each has; 0 for a retirement
float64[] terms      # those terms, end to end
