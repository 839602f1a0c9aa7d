"""``ecbf bench``: times the reduced solver beside unreduced ones."""
