"""What does not negotiate, and the table of all that a robot must avoid."""
