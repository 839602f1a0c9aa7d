"""A run's record, its audit and its report."""
