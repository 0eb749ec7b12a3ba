"""From a table and its time axis to one value for each step of a day."""
