"""Messages, their topics, and when they are read."""
