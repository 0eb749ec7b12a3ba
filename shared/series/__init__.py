"""Reads time series from CSV, xlsx and JSON files, as markets publish them and as people save them.

A file passes through three folders:

1. `sheets/` turns its bytes into rows of text and finds the table among them (`SheetTable`).
2. `times/` works out the interval that each row covers: which columns hold the time, in which zone,
   and whether 13:00 is the start or the end of its step.
3. `values/` picks the rows and the column, and pairs their numbers with those intervals (`Timeline`).
   It then converts units and returns one value for each step of the horizon.

`notation/` parses single cells for all three. To follow the code, start at `read_series` in
`values/reading.py`; `timeline_of` in `values/interpretation.py` calls the parts of `times/` in order.
"""

from shared.series.source import SeriesFile
from shared.series.values.reading import read_series, read_timeline

__all__ = ["SeriesFile", "read_series", "read_timeline"]
