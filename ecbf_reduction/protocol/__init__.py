"""What robots promise each other: claims, planes, beacons, parking and retiring."""
