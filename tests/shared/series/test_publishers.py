"""Files in publishers' layouts, with invented numbers, against the results in `expected.tsv`."""

import csv
import json
import re
import shlex

import pytest

from tests.support.files import DOWNLOADS, gridgas

with (DOWNLOADS / "expected.tsv").open(encoding="utf-8", newline="") as file:
    ROWS = [row for row in csv.reader(file, delimiter="\t") if row[1].startswith("series")]


@pytest.fixture(autouse=True)
def beside_the_files(monkeypatch):
    monkeypatch.chdir(DOWNLOADS)


@pytest.mark.parametrize(("name", "arguments", "result"), ROWS, ids=[row[0] for row in ROWS])
def test_every_step_is_right(capsys, name, arguments, result):
    """The numbers in each file rise evenly, so a day's first and last give all the others."""
    steps, first, last, mean = map(float, re.findall(r"[\d.]+", result.partition(";")[0]))
    status, out, error = gridgas(capsys, *shlex.split(arguments))
    assert status == 0, error
    values = json.loads(out)["values"]
    assert values == pytest.approx([first + (last - first) * n / (steps - 1) for n in range(int(steps))])
    assert sum(values) / steps == pytest.approx(mean)
    assert re.search(r"time column .+: .+\n  zone .+: .+\n  times .+: .+", error)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("aemo_interval_ending.csv", ['"SETTLEMENTDATE"', "UTC+10:00: as in all files of AEMO", "end their"]),
        ("ninja_utc_and_local.csv", ['column  "time"', "UTC: the text around", "start their step"]),
        ("spp_gmt_interval_end.csv", ['UTC: the name "GMTIntervalEnd" says so', "end their step"]),
        ("isone_smd_hr_end.csv", ['"Date", "Hr_End"', "America/New_York", "number 1 starts at midnight"]),
    ],
)
def test_the_command_says_what_it_took_and_why(capsys, name, said):
    arguments = next(row[1] for row in ROWS if row[0] == name).removesuffix(" --json")
    _, out, _ = gridgas(capsys, *shlex.split(arguments))
    assert [words for words in said if words not in out] == []


def test_the_other_time_column_of_a_file_gives_the_same_values(capsys):
    for name, column in [("ninja_utc_and_local.csv", "local_time"), ("spp_gmt_interval_end.csv", "Interval")]:
        words = shlex.split(next(row[1] for row in ROWS if row[0] == name))
        assert gridgas(capsys, *words)[1] == gridgas(capsys, *words, "--time-column", column)[1] != ""
