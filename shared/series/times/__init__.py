"""From the time columns of a table to the interval that each row covers."""
