# One robot's prediction and promise. Arrays are row-major, SI units, world frame.

string name               # the sender
float64 stamp             # s, on the sender's clock
int64 serial              # counts the sender's plans; the bits above the low 32 name its session
float64[] states          # (horizon + 1, order, dimension) m, m/s, m/s^2, one period apart
float64[] inputs          # (horizon, dimension) m/s^order
float64[] claim           # (points, dimension) m; their hull holds the sender's stopping path
int64 claim_id            # counts the sender's claims, with the same session bits
int64[] acknowledged      # the claim_id last heard from each robot that the sender follows
float64 radius            # m, the sender's share of a pair's distance, tube included
bool parked               # the sender has left the fleet and stays inside its claim
float64[] intent          # (dimension) m/s, the velocity that it would like
float64 urgency           # s for which it has been held up
float64[] slot_error      # (dimension) m, its position less its slot or goal
Reference[<=1] reference  # the leader's motion as the sender knows it
uint32 stop_count         # fleet-wide stops and resumes so far; odd while the fleet is stopped
uint8[] stances           # (acknowledged) 0 no promise, 1 keeps to the planes, 2 to the last ones
int32 promise             # the number of the last region in which stance 1 is sure to be kept

# Among things that stand still in 2D, where the sender is about to go. Else route is empty.
float64[] route   # (points, 3) x and y in m, and 1 where nobody can pass it
float64 priority  # its own or an inherited one; 0 at its goal
uint8 hops        # through how many robots it has inherited that
uint8 gait        # 0 going, 1 escaping a dead end, 2 yielding, 3 cornered, 4 stopped
