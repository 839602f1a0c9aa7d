"""The bodies that an agent can steer: the simulated plant, a wheeled base and a drone."""
