"""Series from CSV and xlsx files, as markets publish them and as people save them."""

from shared.series.source import SeriesFile
from shared.series.values.reading import read_series, read_timeline

__all__ = ["SeriesFile", "read_series", "read_timeline"]
