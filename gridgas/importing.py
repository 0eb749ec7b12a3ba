"""Conversion of a MATPOWER, pandapower or pandapipes network to one operator's case file."""

import datetime as dt
import re
from dataclasses import dataclass, replace
from pathlib import Path

from gas_operator.case import GasCase
from gas_operator.importers.pandapipes import import_pandapipes
from grid_operator.case import GridCase
from grid_operator.importers.matpower import import_matpower
from grid_operator.importers.pandapower import import_pandapower
from gridgas.other_formats import binary_format, text_format
from shared.basics.errors import Fault, InputError
from shared.basics.text import decode, read_bytes, refusal
from shared.casefile import parse_case
from shared.importing.draft import Draft, Placeholder
from shared.importing.frames import Net, load_json, unwrapped
from shared.importing.writing import case_text

MAX_NETWORK_BYTES = 64 * 2**20
# Every import without a date gets this day, so that an imported grid file and gas file match.
_PLACEHOLDER_DAY = dt.date(2026, 1, 15)
_FORMATS = "gridgas imports MATPOWER .m files, and the JSON that to_json writes in pandapower and pandapipes"


@dataclass(frozen=True)
class Imported:
    """An imported network, as the text of a case and as the case itself."""

    text: str
    case: GridCase | GasCase
    account: list[str]  # what was converted, assumed and left out


def import_network(
    path: Path,
    date: dt.date | None = None,
    timezone: str | None = None,
    currency: str | None = None,
    heating_value_mj_per_kg: float | None = None,
) -> Imported:
    """Convert a network file, whose format is recognised from its content.

    The generated text is read back as a case, so an invalid one raises `InputError` and is never returned.
    """
    source = str(path)
    draft = _draft(read_bytes(path, MAX_NETWORK_BYTES), source, heating_value_mj_per_kg)
    day = {"date": str(date or _PLACEHOLDER_DAY), "timezone": timezone or "UTC", "step_minutes": 60}
    same = "the same in both operators' files"
    text = case_text(
        replace(draft, name=draft.name or path.stem),
        path.name,
        currency or Placeholder("EUR", same),
        day if date and timezone else Placeholder(day, same),
    )
    try:
        case = parse_case(text.encode(), GridCase if draft.role == "grid" else GasCase, source)
    except InputError as error:
        # Drop the line numbers, which refer to generated text that the user never sees.
        faults = [Fault(re.sub(r" \(line \d+\)$", "", fault.place), fault.cause) for fault in error.faults]
        raise InputError(source, faults) from None
    assert isinstance(case, GridCase | GasCase)
    return Imported(text, case, list(draft.account.lines()))


def _draft(data: bytes, source: str, heating_value: float | None) -> Draft:
    if known := binary_format(data):
        raise refusal(source, "", f"this is {known}; {_FORMATS}")
    text = decode(data, source)
    if not text.strip():
        raise refusal(source, "", "the file is empty")
    if text.lstrip().startswith("{"):
        content = unwrapped(load_json(text, source))
        if isinstance(content, dict) and "junction" in content:
            return import_pandapipes(Net(content, source), heating_value)
        if isinstance(content, dict) and "bus" in content and "ext_grid" in content:
            return import_pandapower(Net(content, source))
    elif re.search(r"\bbaseMVA\s*=|\bmpc\.|function mpc", text) and not re.search(r"\bmgc\.", text):
        return import_matpower(text, source)
    known = text_format(text)
    raise refusal(
        source, "", f"{f'this is {known}' if known else 'the format is not recognised'}; {_FORMATS}"
    )
