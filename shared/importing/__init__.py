"""What the importers of both operators need. Files are read as data: nothing in one is run or built."""
