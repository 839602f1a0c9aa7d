"""A run's records: its folder, its summary and its safety verdict."""
