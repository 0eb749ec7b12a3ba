"""Series from CSV and xlsx files, as markets publish them and as people save them."""

from shared.series.reading import read_series, read_timeline
from shared.series.source import SeriesFile

__all__ = ["SeriesFile", "read_series", "read_timeline"]
