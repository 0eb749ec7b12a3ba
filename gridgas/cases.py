"""A case as both operators' files together, and the functions that read it."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from gas_operator.case import GasCase
from grid_operator.case import GridCase
from shared.basics.errors import Fault, InputError
from shared.basics.text import refusal
from shared.casefile import case_role, changed_case, read_case
from shared.protocol.matching import require_matching

OwnCase = GridCase | GasCase
CASE_TYPES: dict[str, type[OwnCase]] = {"grid": GridCase, "gas": GasCase}
Warn = Callable[[Path, Fault], None]  # called with the file and the warning, for each likely mistake


@dataclass(frozen=True, repr=False)
class Case:
    """Both operators' files, validated, with every series expanded to one value for each step."""

    grid: GridCase
    gas: GasCase

    def changed(
        self, *, grid: Mapping[str, Any] | None = None, gas: Mapping[str, Any] | None = None
    ) -> "Case":
        """Return a validated copy with these changes to each operator's file.

        Mappings are merged key by key, and a list's items are addressed by name, as in
        `case.changed(grid={"turbines": {"MT1": {"start_cost": 20}}})`.
        """
        case = Case(changed_case(self.grid, grid or {}, "grid"), changed_case(self.gas, gas or {}, "gas"))
        require_matching(case.grid, case.gas, "the changed case")
        return case

    def __repr__(self) -> str:
        horizon, turbines = self.grid.horizon, self.grid.turbine_names()
        return f"<Case: {horizon.steps} steps from {horizon.local_time(0)}, turbines {turbines}>"


def read_cases(
    folder: Path, date: datetime.date | None = None, warn: Warn | None = None
) -> tuple[GridCase, GasCase]:
    """Read both operators' files from a folder, and check that they match each other."""
    if not folder.is_dir():
        cause = "is a file" if folder.exists() else "no such folder"
        raise refusal(str(folder), "", f"{cause}; a case is a folder with grid.yaml and gas.yaml")
    grid, gas = _read_files(folder, list(CASE_TYPES), date, warn)
    assert isinstance(grid, GridCase) and isinstance(gas, GasCase)
    require_matching(grid, gas, f"{folder / 'grid.yaml'} and {folder / 'gas.yaml'}")
    return grid, gas


def read_own_cases(path: Path, date: datetime.date | None = None, warn: Warn | None = None) -> list[OwnCase]:
    """Read one operator's file, or whichever of the two files a folder holds, the grid's first."""
    if not path.is_dir():
        return [read_case(path, CASE_TYPES[case_role(path)], date, partial(warn, path) if warn else None)]
    if not (roles := [role for role in CASE_TYPES if (path / f"{role}.yaml").exists()]):
        raise refusal(str(path), "", "holds neither grid.yaml nor gas.yaml")
    return _read_files(path, roles, date, warn)


def _read_files(
    folder: Path, roles: list[str], date: datetime.date | None, warn: Warn | None
) -> list[OwnCase]:
    """Read these operators' files, and report the faults of all of them in one error."""
    cases, faults = [], []
    for role in roles:
        path = folder / f"{role}.yaml"
        try:
            cases.append(read_case(path, CASE_TYPES[role], date, partial(warn, path) if warn else None))
        except InputError as error:
            faults.append(Fault("", str(error)))
    if faults:
        raise InputError("", faults)
    return cases
