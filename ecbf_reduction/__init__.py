"""Certified, tube-tightened eCBF formation control."""
