"""One robot: its dynamics, its tube, how it brakes, and what follows from its limits."""
