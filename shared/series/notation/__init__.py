"""How tables write numbers, dates, times and the names of columns."""
