"""Reading whichever operators' files a user names."""

import datetime
from pathlib import Path

from gas_operator.case import GasCase
from grid_operator.case import GridCase
from shared.casefile import case_role, read_case
from shared.errors import Fault, InputError
from shared.text import refusal

Case = GridCase | GasCase
CASE_TYPES: dict[str, type[Case]] = {"grid": GridCase, "gas": GasCase}


def read_own_cases(path: Path, date: datetime.date | None = None) -> list[Case]:
    """One operator's file, or those that a folder holds, the grid's first."""
    if not path.is_dir():
        return [read_case(path, CASE_TYPES[case_role(path)], date)]
    cases: list[Case] = []
    faults = []
    for role, case_type in CASE_TYPES.items():
        try:
            if (file := path / f"{role}.yaml").exists():
                cases.append(read_case(file, case_type, date))
        except InputError as error:
            faults.append(Fault("", str(error)))
    if faults:
        raise InputError("", faults)
    if not cases:
        raise refusal(str(path), "", "holds neither grid.yaml nor gas.yaml")
    return cases
