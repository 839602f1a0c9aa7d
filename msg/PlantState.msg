# One tick of the simulated plant. Robots are in the scenario's order.

float64 stamp        # s, simulated time
float64[] states     # (robots, order, dimension) true states; m, m/s, m/s^2; world frame
float64[] executing  # (robots) s, the stamp of the command in force; -inf before the first

# What has been sent for this tick, and so can be waited for. All false unless in lock-step.
bool reference_sent  # the leader's reference with this stamp
bool obstacles_sent  # the obstacles with this stamp
uint8[] plan_sent    # (robots) 1 for a plan at the tick before
uint8[] beacon_sent  # (robots) 1 for a beacon at the tick before

float64[] nominal  # (robots, order, dimension) where the commands have them; for a restarted agent
