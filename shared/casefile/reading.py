"""Turns a file's bytes into a case that has passed every check."""

import datetime as dt
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from shared.basics.errors import Fault, InputError
from shared.basics.text import check_size, decode, printable, read_bytes, refusal
from shared.case import FORMAT, UNKNOWN, OperatorCase
from shared.casefile.changes import as_changed_document
from shared.casefile.continuing import continued_from
from shared.casefile.day import CaseDay, WrittenHorizon, resolve_day
from shared.casefile.document import Document, load_document
from shared.casefile.placeholders import placeholders_left
from shared.casefile.places import MAX_FAULTS, place_of, with_lines
from shared.casefile.prepare import Faults, Preparer, TooManyFaults
from shared.casefile.references import CaseFiles
from shared.casefile.shapes import fields_of
from shared.casefile.validation import salvage, validate
from shared.protocol import Role

MAX_CASE_BYTES = 16 * 2**20

Case = TypeVar("Case", bound=OperatorCase)
Warn = Callable[[Fault], None]  # called with each warning about a valid file

_ROLE_OF_KEY = {"feeder": "grid", "network": "gas"}


def read_case(
    path: str | os.PathLike[str], case_type: type[Case], date: dt.date | None = None, warn: Warn | None = None
) -> Case:
    """Read a case and the series files that it names. `date` moves the case to another day.

    Raise InputError with every fault found. If the case is valid, `warn` is called for each likely mistake.
    """
    path = Path(path)
    return _case(read_bytes(path, MAX_CASE_BYTES), case_type, str(path), path.parent, date, warn)


def case_role(path: str | os.PathLike[str]) -> Role:
    """Return "grid" or "gas", according to which operator's keys the file has."""
    path = Path(path)
    data = load_document(decode(read_bytes(path, MAX_CASE_BYTES), str(path)), str(path)).data
    keys = _mapping(data, str(path))
    if "feeder" in keys or "exchange" in keys:
        return "grid"
    if "network" in keys or "supplies" in keys:
        return "gas"
    raise refusal(str(path), "", "this is not a case: it has neither a `feeder` nor a gas `network`")


def parse_case(data: bytes, case_type: type[Case], source: str, warn: Warn | None = None) -> Case:
    """Read an uploaded case. An upload cannot refer to files, so nothing but `data` is read."""
    check_size(data, MAX_CASE_BYTES, source)
    return _case(data, case_type, source, None, None, warn)


def changed_case(case: Case, changes: Mapping[str, Any], source: str) -> Case:
    """Return a copy of the case with these changes, after checking it like a new file."""
    document = as_changed_document(case, changes, source)
    try:
        return _case(document, type(case), source, None, None)
    except InputError as error:
        faults = [Fault(fault.place.removesuffix(" (line 1)"), fault.cause) for fault in error.faults]
        raise InputError(source, faults) from None


def _case(
    content: bytes,
    case_type: type[Case],
    source: str,
    folder: Path | None,
    date: dt.date | None,
    warn: Warn | None = None,
) -> Case:
    """Parse and check a case. `folder` is where its series files are, or None if it may not name any."""
    text = decode(content, source)
    document = load_document(text, source)
    data = _mapping(document.data, source)
    _check_kind(data, case_type, source)
    found: Faults = []
    continues = data.pop("continues", None)
    try:
        day = _day(data.pop("horizon", None), date, found)
        files = CaseFiles(folder, day, str(data.get("currency")), found) if folder else None
        prepared = Preparer(found, day, files).prepare(case_type, data, ())
    except TooManyFaults:
        first = with_lines(_placed(document, found[:MAX_FAULTS]), document)
        raise InputError(source, [*first, Fault("", "and thousands more faults")]) from None
    if day:
        prepared["horizon"] = day.horizon
    case = validate(case_type, prepared, (), found)
    faults = [*document.faults, *_placed(document, found)]
    if case is not None:
        faults += case.faults()
        if continues is not None and not faults:
            try:
                case = _continuing(case, continues, folder)
                faults += case.faults()
            except (ValueError, InputError) as error:
                faults.append(Fault("continues", str(error)))
    elif len(faults) < MAX_FAULTS:
        faults += _faults_of_valid_part(salvage(case_type, prepared))
    if case is None or faults:
        raise InputError(source, with_lines(faults, document))
    if warn:
        by_place = {doubt.place: doubt for doubt in (*placeholders_left(text, document), *case.doubts())}
        for doubt in with_lines(by_place.values(), document):
            warn(doubt)
    return case


def _continuing(case: Case, continues: Any, folder: Path | None) -> Case:
    if folder is None:
        raise ValueError(
            "an uploaded case cannot refer to a folder; upload it with `?continues=true` instead"
        )
    if isinstance(continues, dict | list | bool):
        raise ValueError("expected the folder of the result that this day follows")
    role = next(role for key, role in _ROLE_OF_KEY.items() if key in type(case).model_fields)
    return continued_from(case, folder / str(continues), role)


def _placed(document: Document, found: Faults) -> list[Fault]:
    return [Fault(place_of(document.data, at), cause) for at, cause in found]


def _mapping(data: Any, source: str) -> dict[str, Any]:
    if data is None:
        raise refusal(source, "", "the file is empty")
    if not isinstance(data, dict):
        raise refusal(source, "", "this is not a case: expected keys such as `format` and `horizon`")
    return dict(data)


def _check_kind(data: dict[str, Any], case_type: type[OperatorCase], source: str) -> None:
    """Refuse a newer format or the other operator's case with one fault, since a full list would mislead."""
    if type(version := data.get("format")) is int and version > FORMAT:
        cause = f"format {version} is newer than this gridgas reads ({FORMAT}); upgrade gridgas"
        raise refusal(source, "format", cause)
    given, wanted = (
        [role for key, role in _ROLE_OF_KEY.items() if key in keys] for keys in (data, fields_of(case_type))
    )
    if len(given) == len(wanted) == 1 and given != wanted and ("exchange" in data) != (wanted == ["grid"]):
        raise refusal(
            source, "", f"this is a {given[0]} operator's case, but a {wanted[0]} operator's is needed"
        )


def _day(given: Any, date: dt.date | None, faults: Faults) -> CaseDay | None:
    at = ("horizon",)
    if given is None:
        faults.append((at, "this key is required"))
        return None
    written = validate(WrittenHorizon, Preparer(faults).prepare(WrittenHorizon, given, at), at, faults)
    try:
        return resolve_day(written, date) if written else None
    except ValueError as error:
        faults.append((at, str(error)))
        return None


def _faults_of_valid_part(salvaged: OperatorCase) -> list[Fault]:
    """Run the checks between fields on the valid part of a faulty case."""
    faults: list[Fault] = []
    # A check may fail on the NaN or UNKNOWN that replaces an invalid value. That value is reported anyway.
    with suppress(ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        faults.extend(salvaged.faults())
    return [fault for fault in faults if UNKNOWN not in str(fault) and printable(UNKNOWN) not in str(fault)]
