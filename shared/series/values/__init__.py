"""Turns a table and its times into one value for each step of a day."""
