"""The tube-tightened eCBF rows at every stage, and the last check of an input."""
