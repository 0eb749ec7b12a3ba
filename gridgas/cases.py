"""Both operators' files together: reading them, and changing a copy."""

import datetime
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from gas_operator.case import GasCase
from grid_operator.case import GridCase
from shared.case import OperatorCase
from shared.casefile import case_role, parse_case, read_case
from shared.errors import Fault, InputError
from shared.matching import require_matching
from shared.text import refusal, suggestion

OwnCase = GridCase | GasCase
CASE_TYPES: dict[str, type[OwnCase]] = {"grid": GridCase, "gas": GasCase}
Own = TypeVar("Own", bound=OperatorCase)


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


def read_cases(folder: Path, date: datetime.date | None = None) -> tuple[GridCase, GasCase]:
    """Both files of a case, checked against each other."""
    if not folder.is_dir():
        cause = "is a file" if folder.exists() else "no such folder"
        raise refusal(str(folder), "", f"{cause}; a case is a folder with grid.yaml and gas.yaml")
    grid, gas = _read_files(folder, list(CASE_TYPES), date)
    assert isinstance(grid, GridCase) and isinstance(gas, GasCase)
    require_matching(grid, gas, f"{folder / 'grid.yaml'} and {folder / 'gas.yaml'}")
    return grid, gas


def read_own_cases(path: Path, date: datetime.date | None = None) -> list[OwnCase]:
    """One operator's file, or those that a folder holds, the grid's first."""
    if not path.is_dir():
        return [read_case(path, CASE_TYPES[case_role(path)], date)]
    if not (roles := [role for role in CASE_TYPES if (path / f"{role}.yaml").exists()]):
        raise refusal(str(path), "", "holds neither grid.yaml nor gas.yaml")
    return _read_files(path, roles, date)


def _read_files(folder: Path, roles: list[str], date: datetime.date | None) -> list[OwnCase]:
    """The faults of all the files are reported together."""
    cases, faults = [], []
    for role in roles:
        try:
            cases.append(read_case(folder / f"{role}.yaml", CASE_TYPES[role], date))
        except InputError as error:
            faults.append(Fault("", str(error)))
    if faults:
        raise InputError("", faults)
    return cases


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
