"""A run's page and picture, made from the files in its folder."""
