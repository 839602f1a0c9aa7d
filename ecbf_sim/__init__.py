"""What is only pretended: plants, networks, the offline fleet, and the studies that run on them."""
