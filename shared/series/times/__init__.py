"""Works out the interval that each row of a table covers.

A "clock" here is a local wall-clock time, counted in seconds since 1 January 1970 as if it were UTC. An
"instant" is a true Unix time. When daylight saving time begins, an hour of clock times is skipped and has no
instant. When it ends, an hour is repeated, and each of its clock times has two instants.
"""
