"""The fleet as RViz and rqt show it: markers, paths and diagnostics."""
