"""The parts of an agent that face people: orders from outside, and the log."""
