"""Functions that load and solve cases, for notebooks and scripts."""

import datetime as dt
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

from gridgas.cases import Case, read_cases
from gridgas.solution import Solution, load_solution, local_times
from shared.basics.errors import Fault, InputError
from shared.basics.text import print_warning, refusal
from shared.case.horizon import local_day, parse_date
from shared.case.zones import check_zone
from shared.casefile.key_hints import same_key
from shared.casefile.prepare import Faults
from shared.casefile.validation import Model, validate
from shared.protocol import Settings
from shared.terms.agreement import RoundRecord

if TYPE_CHECKING:
    import pandas as pd


class Switches(TypedDict, total=False):
    """The keyword arguments of `solve`, for type checkers. `Settings` describes each of them."""

    method: Literal["fast", "standard", "paper"]
    momentum: Literal["steps", "paper", "off"] | None
    balancing: Literal["on", "late", "off"] | None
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
    bill: Literal["shared", "marginal"]
    deadline: float | None


def load_case(folder: str | os.PathLike[str], date: dt.date | str | None = None) -> Case:
    """Read and validate a folder's `grid.yaml` and `gas.yaml`, raising `InputError` for any faults.

    `date` plans another day than the one that the files state.
    """
    return Case(*read_cases(Path(folder), None if date is None else _day(date), print_warning))


def solve(
    case: Case | str | os.PathLike[str],
    *,
    mode: Literal["services", "in_process", "central"] = "services",
    progress: Callable[[RoundRecord], None] | None = None,
    revise: Solution | str | os.PathLike[str] | None = None,
    from_step: int | None = None,
    **switches: Unpack[Switches],
) -> Solution:
    """Schedule the day of a case, or of a case's folder.

    A run that does not agree is returned too, with its status and reasons. `mode` chooses who plans: three
    local services in their own processes, the same negotiation within this process, or a central planner that
    sees both files. `progress` is called after each round of a negotiation.

    `revise` is an earlier solution or its folder, whose day is planned again from `from_step`, counted from
    1. A revision always runs in this process.
    """
    settings = _validated(Settings, dict(switches), "solve")
    case = case if isinstance(case, Case) else load_case(case)
    progress = progress or (lambda record: None)
    if (revise is None) != (from_step is None):
        raise refusal("solve", "", "give both `revise` and `from_step`, or neither")
    revised = None
    if revise is not None and from_step is not None:
        revised = (revise if isinstance(revise, Solution) else load_solution(revise)).revised_from(from_step)
    if mode == "services" and not revised:
        from gridgas.launcher import solve_locally

        return Solution(solve_locally(case.grid, case.gas, settings, progress))
    if mode in ("services", "in_process"):
        from gridgas.inprocess import solve_in_process

        return Solution(solve_in_process(case.grid, case.gas, settings, progress, revised=revised))
    if mode == "central":
        from gridgas.central import solve_central

        return Solution(solve_central(case.grid, case.gas, settings, revised=revised))
    raise refusal("solve", "mode", f"expected services, in_process or central, found {mode!r}")


def load_series(
    file: str | os.PathLike[str], date: dt.date | str, timezone: str, step_minutes: int = 60, **options: Any
) -> "pd.Series[float]":
    """Read one day of a CSV, xlsx or JSON file as a case would, indexed by local time.

    `options` are the keys of a series file, such as `column` and `scale`. The key `timezone` is spelt
    `file_timezone` here, because the parameter `timezone` is the zone of the day.
    """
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
    unknown = {key: same_key(key, known) for key in values if key not in known}
    faults: Faults = [
        ((key,), "unknown option" + (f'; did you mean "{meant}"?' if meant else ""))
        for key, meant in unknown.items()
    ]
    if (valid := validate(model, values, (), faults)) is None:
        raise InputError(source, [Fault(".".join(map(str, at)), cause) for at, cause in faults])
    return valid
