"""From the bytes of a file to a table with a header."""
