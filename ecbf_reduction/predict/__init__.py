"""Where the others will be, and where this robot would like to go."""
