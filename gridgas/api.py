"""Cases and runs, for notebooks and scripts."""

import datetime as dt
import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict, TypeVar, Unpack

from gas_operator.case import GasCase
from grid_operator.case import GridCase
from gridgas.commands._switches import read_cases
from gridgas.solution import Solution, local_times
from shared.agreement import RoundRecord
from shared.case import OperatorCase
from shared.casefile import parse_case
from shared.casefile.prepare import Faults
from shared.casefile.validation import Model, validate
from shared.errors import Fault, InputError
from shared.horizon import check_zone, local_day, parse_date
from shared.matching import require_matching
from shared.protocol import Settings
from shared.text import refusal, suggestion

if TYPE_CHECKING:
    import pandas as pd

Own = TypeVar("Own", bound=OperatorCase)


class Switches(TypedDict, total=False):
    """Those of `gridgas solve`."""

    method: Literal["fast", "standard"]
    uncertainty: bool
    demand_response: bool
    penalty: float | None
    tolerance_mw: float
    max_rounds: int
    certify: bool
    weymouth: Literal["exact", "incremental"]
    segments: int
    adversary: Literal["auto", "vertices", "dual"]
    order: Literal["interleaved", "paper"]


@dataclass(frozen=True, repr=False)
class Case:
    """Both operators' files, validated, with every series written out."""

    grid: GridCase
    gas: GasCase

    def changed(
        self, *, grid: Mapping[str, Any] | None = None, gas: Mapping[str, Any] | None = None
    ) -> "Case":
        """A validated copy. Mappings are merged key by key, and a list's items are reached by their names."""
        case = Case(_changed(self.grid, grid or {}, "grid"), _changed(self.gas, gas or {}, "gas"))
        require_matching(case.grid, case.gas, "the changed case")
        return case

    def __repr__(self) -> str:
        horizon, turbines = self.grid.horizon, self.grid.turbine_names()
        return f"<Case: {horizon.steps} steps from {horizon.local_time(0)}, turbines {turbines}>"


def load_case(folder: str | os.PathLike[str], date: dt.date | str | None = None) -> Case:
    """Reads `grid.yaml` and `gas.yaml`; `date` moves both to another day. Raises InputError."""
    return Case(*read_cases(Path(folder), None if date is None else _day(date)))


def solve(
    case: Case | str | os.PathLike[str],
    *,
    mode: Literal["services", "in_process", "central"] = "services",
    progress: Callable[[RoundRecord], None] | None = None,
    **switches: Unpack[Switches],
) -> Solution:
    """Schedules the day. A run that does not agree is returned too, with its status and reasons."""
    settings = _validated(Settings, dict(switches), "solve")
    case = case if isinstance(case, Case) else load_case(case)
    progress = progress or (lambda record: None)
    if mode == "services":
        from gridgas.launcher import solve_locally

        return Solution(solve_locally(case.grid, case.gas, settings, progress))
    if mode == "in_process":
        from gridgas.inprocess import solve_in_process

        return Solution(solve_in_process(case.grid, case.gas, settings, progress))
    if mode == "central":
        from gridgas.central import solve_central

        return Solution(solve_central(case.grid, case.gas, settings))
    raise refusal("solve", "mode", f"expected services, in_process or central, found {mode!r}")


def load_series(
    file: str | os.PathLike[str], date: dt.date | str, timezone: str, step_minutes: int = 60, **options: Any
) -> "pd.Series[float]":
    """One day of a download, as a case would read it. `options` are the keys of a series file."""
    import pandas as pd

    from shared.series import SeriesFile, read_series

    if "file_timezone" in options:
        options["timezone"] = options.pop("file_timezone")
    source = _validated(SeriesFile, {"file": os.fspath(file), **options}, "load_series")
    try:
        horizon = local_day(_day(date), check_zone(timezone), max(step_minutes, 0))
    except (ValueError, ZeroDivisionError) as error:
        raise refusal("load_series", "", str(error)) from None
    return pd.Series(read_series(source, Path(), horizon), index=local_times(horizon), name=source.column)


def _day(date: dt.date | str) -> dt.date:
    try:
        return parse_date(date.date() if isinstance(date, dt.datetime) else date)
    except ValueError as error:
        raise refusal("", "date", str(error)) from None


def _validated(model: type[Model], values: dict[str, Any], source: str) -> Model:
    known = model.model_fields
    faults: Faults = [
        ((key,), f"unknown option{suggestion(key, known)}") for key in values if key not in known
    ]
    if (valid := validate(model, values, (), faults)) is None:
        raise InputError(source, [Fault(".".join(map(str, at)), cause) for at, cause in faults])
    return valid


def _changed(case: Own, changes: Mapping[str, Any], role: str) -> Own:
    data = _merged(case.model_dump(mode="json", exclude_defaults=True), changes, role)
    text = json.dumps(data, default=lambda value: value.tolist() if hasattr(value, "tolist") else str(value))
    try:
        return parse_case(text.encode(), type(case), role)
    except InputError as error:
        raise InputError(
            role, [Fault(f.place.removesuffix(" (line 1)"), f.cause) for f in error.faults]
        ) from None


def _merged(old: Any, new: Any, place: str) -> Any:
    if isinstance(new, Mapping) and isinstance(old, dict):
        merged = {
            **old,
            **{key: _merged(old.get(key), value, f"{place}.{key}") for key, value in new.items()},
        }
        return {key: value for key, value in merged.items() if value is not None}
    if isinstance(new, Mapping) and isinstance(old, list) and all(isinstance(item, dict) for item in old):
        names = [item["name"] for item in old if "name" in item]
        for name in new.keys() - names:
            raise refusal("", place, f"nothing here is named {name!r}{suggestion(str(name), names)}")
        items = (_merged(item, new.get(item.get("name"), {}), place) for item in old)
        return [item for item in items if item is not None]
    return new
