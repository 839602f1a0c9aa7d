# The input: from state, apply input for one period, then brake. World frame.

float64 stamp    # s, on the sender's clock
float64[] state  # (order, dimension) the nominal state at stamp; m, m/s, m/s^2
float64[] input  # (dimension) the nominal input, m/s^order

# What else this step sent, which a lock-step run then waits for.
bool plan_sent    # false once the robot has left the fleet
bool beacon_sent  # true a few times a second
