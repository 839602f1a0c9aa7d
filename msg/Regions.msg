# A table of regions. World frame.

string[] names  # (count) whose each is
float64[] rows  # (count, 10) session, number, reach, radius, span, hearing, parked, x, y, z; m
