"""Deviation and budget from past forecasts."""

import datetime as dt
import json

import numpy as np
import pytest

from grid_operator.case import GridCase
from shared.basics.errors import InputError
from shared.casefile import read_case
from shared.series.values.history import History, derive_uncertainty
from tests.support.files import DATA, gridgas, needs_data, write_case


def write_history(folder, errors):
    """A row of `errors` is a day."""
    rows = [
        f"{dt.datetime(2024, 1, 1) + dt.timedelta(days=day, hours=hour)},200,{200 * (1 + error):.6f}"
        for (day, hour), error in np.ndenumerate(errors)
    ]
    (folder / "history.csv").write_text("\n".join(["time,Forecast [MW],Actual [MW]", *rows]))


def derive(folder, **options):
    files = {kind: {"file": "history.csv", "column": kind} for kind in ("forecast", "actual")}
    return derive_uncertainty(History(**files, **options), folder, dt.UTC, 60)


def test_days_that_are_off_for_five_hours(tmp_path):
    errors = np.zeros((20, 24))
    errors[:, 3:8] = -0.01 * np.arange(1, 21)[:, None]
    write_history(tmp_path, errors)
    derived = derive(tmp_path, coverage=0.9)
    assert (derived.deviation, derived.budget_hours, derived.coverage) == (0.18, 5, 0.9)
    assert derive(tmp_path, side="above").deviation == 0


@pytest.mark.parametrize("coverage", [0.5, 0.8, 0.95, 1])
def test_the_set_covers_as_many_days_as_asked_and_few_more(tmp_path, coverage):
    errors = np.random.default_rng(1).normal(0, 0.05, (100, 24)).round(4)
    write_history(tmp_path, errors)
    derived = derive(tmp_path, coverage=coverage)
    shares = np.abs(errors) / derived.deviation
    covered = ((shares.max(axis=1) <= 1 + 1e-6) & (shares.sum(axis=1) <= derived.budget_hours + 1e-6)).mean()
    assert coverage <= covered == derived.coverage <= coverage + 0.15


def test_a_coverage_out_of_reach_is_said_to_be(tmp_path, capsys):
    write_history(tmp_path, np.full((10, 24), 1.5))
    status, out, error = gridgas(
        capsys, "uncertainty", tmp_path / "history.csv", "--timezone", "UTC", "--json"
    )
    assert (status, json.loads(out)["coverage"]) == (0, 0)
    assert "covers only 0% of the days" in error


def test_a_short_history_is_refused(tmp_path):
    write_history(tmp_path, np.zeros((3, 24)))
    with pytest.raises(InputError, match="only 3 whole days"):
        derive(tmp_path)


def test_a_case_may_name_the_history(tmp_path):
    write_history(tmp_path, np.full((12, 24), 0.07))
    history = "{forecast: {file: history.csv, column: forecast}, actual: {file: history.csv, column: actual}}"
    write_case(tmp_path, grid=[("{deviation: 0.1}", history)])
    load = read_case(tmp_path / "grid.yaml", GridCase).uncertainty["load"]
    assert (load.deviation, load.budget_hours) == (0.07, 24)


@needs_data
def test_a_year_of_national_load_and_a_month_of_wind(capsys):
    options = ["--timezone", "Europe/Berlin", "--json"]
    load = json.loads(gridgas(capsys, "uncertainty", DATA / "profiles/entsoe_load_FI_2021.csv", *options)[1])
    assert load["days"] == 365 and load["coverage"] >= 0.9 and 0.02 < load["deviation"] < 0.15
    files = sorted((DATA / "profiles").glob("rts*"))
    wind = json.loads(
        gridgas(capsys, "uncertainty", *files, "--column", "309_WIND_1", "--side", "below", *options)[1]
    )
    assert wind["days"] == 31 and wind["coverage"] >= 0.9
