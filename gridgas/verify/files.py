"""Reading whichever operators' files a user names."""

import datetime
from pathlib import Path

from gas_operator.case import GasCase
from grid_operator.case import GridCase
from shared.casefile import MAX_CASE_BYTES, read_case
from shared.casefile.document import load_document
from shared.errors import Fault, InputError
from shared.text import decode, read_bytes, refusal

Case = GridCase | GasCase
CASE_TYPES: dict[str, type[Case]] = {"grid.yaml": GridCase, "gas.yaml": GasCase}


def read_own_cases(path: Path, date: datetime.date | None = None) -> list[Case]:
    """One operator's file, or those that a folder holds, the grid's first."""
    if not path.is_dir():
        return [read_case(path, _case_type(path), date)]
    cases: list[Case] = []
    faults = []
    for name, case_type in CASE_TYPES.items():
        try:
            if (path / name).exists():
                cases.append(read_case(path / name, case_type, date))
        except InputError as error:
            faults.append(Fault("", str(error)))
    if faults:
        raise InputError("", faults)
    if not cases:
        raise refusal(str(path), "", "holds neither grid.yaml nor gas.yaml")
    return cases


def _case_type(path: Path) -> type[Case]:
    """By the keys that only one of them has, so that a misspelt `feeder` is still reported as such."""
    data = load_document(decode(read_bytes(path, MAX_CASE_BYTES), str(path)), str(path)).data
    keys = data.keys() if isinstance(data, dict) else set()
    named = GasCase if "gas" in path.stem.lower() else GridCase
    return max((named, GridCase, GasCase), key=lambda kind: len(keys & kind.model_fields.keys()))
