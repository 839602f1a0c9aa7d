"""Where a robot would like to go. Nothing here bears on safety."""
