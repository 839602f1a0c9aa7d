"""The closed-loop studies behind docs/results.md: ``python -m ecbf_sim.studies --help``."""
