"""The geometry of boxes, polygons and grids, for checking, judging and drawing them.

It shares no code with the controller's, so that the verdict is a second opinion. Every agent
imports ``grids`` and ``polygons``, so those use NumPy alone.
"""
