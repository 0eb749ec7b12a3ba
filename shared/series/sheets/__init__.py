"""Turns the bytes of a file into a table with a header."""
