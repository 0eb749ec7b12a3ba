"""What both operators' importers share. A file is read only as data: no code or class in it is ever run."""
