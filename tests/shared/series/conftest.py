import datetime as dt

import pytest

from shared.case.horizon import local_day
from shared.series import SeriesFile, read_series
from tests.support.tables import BERLIN, DAY


@pytest.fixture
def read(tmp_path):
    def read(content, day=DAY, minutes=60, zone=BERLIN, **options):
        name = f"{len(list(tmp_path.iterdir()))}.csv"
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        horizon = local_day(dt.date.fromisoformat(day), zone, minutes)
        return read_series(SeriesFile(file=name, **options), tmp_path, horizon)

    return read
