# The leader's motion. A slot is the leader's position plus the robot's offset turned by heading.

float64 stamp      # s, on the sender's clock
float64[] state    # (3, dimension) position, velocity, acceleration; m, m/s, m/s^2; world frame
float64 heading    # rad about z; 0 for a formation that does not turn with the leader
float64 turn_rate  # rad/s
string[] names     # the robots that offsets are given for
float64[] offsets  # (names, dimension) m, in the leader's frame
uint32 stop_count  # fleet-wide stops and resumes so far; odd while the fleet is stopped

float64[] velocities  # (names, dimension) m/s of the slots, world frame; empty unless the leader routes
