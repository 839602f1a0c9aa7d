"""Real and simulated wheeled robots, reached through standard topics."""
