# A voter's answers to requests for regions.

string awaits     # a robot that the voter must hear before its answers count, or empty
string[] absent   # the robots that it no longer counts as voters
string[] names    # (answers) who asked
int32[] sessions  # (answers) in which session
int32[] numbers   # (answers) the newest region of that session that the voter holds
uint32[] counts   # (answers) how many other regions are near that one
uint32[] near     # their rows in the table, end to end
Regions regions   # the table
