"""A scenario's processes, and the two ways to start them."""
