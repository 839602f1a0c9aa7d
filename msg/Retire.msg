# An operator's word about a robot that has fallen silent. It holds until that robot is heard again.
# The agents that get it pass it on.

string name         # the follower
float64[] position  # (dimension) m, world frame: where it stands, to within 5 cm
bool removed        # it has been taken away; leave position empty
