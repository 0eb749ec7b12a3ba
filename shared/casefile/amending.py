"""Applies amendments to a copy of a case, and says why one does not fit."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from shared.basics.arrays import Floats
from shared.basics.errors import Fault, InputError
from shared.basics.text import count_of, listed, printable, quoted
from shared.case import OperatorCase
from shared.case.amendments import ForecastAmendment, MeasurementAmendment, OutageAmendment, Reported
from shared.case.faults import unknown_name
from shared.case.measured_state import MeasuredState
from shared.casefile.changes import Case, with_state
from shared.casefile.places import MAX_FAULTS
from shared.casefile.prepare import Faults, Preparer, TooManyFaults
from shared.casefile.shapes import measured_type
from shared.casefile.validation import validate
from shared.devices import levels_too_high


def amended(case: Case, reports: Sequence[Reported]) -> tuple[Case, list[list[Fault]]]:
    """Return the case with the amendments applied in order, and the faults of each amendment.

    An amendment with faults is left out. That happens if, for example, a new upload lacks its device.
    """
    faults = misfits(case, reports)
    fitting = [report for report, found in zip(reports, faults, strict=True) if not found]
    return _applied(case, fitting) if fitting else case, faults


def misfits(case: OperatorCase, reports: Sequence[Reported]) -> list[list[Fault]]:
    """Return, for each amendment, the reasons why it cannot be applied to the case."""
    return [list(_misfits(case, report)) for report in reports]


def devices_with_outages(case: OperatorCase) -> list[str]:
    """Return the names of the devices for which an outage can be reported."""
    return [device.name for _, device in case.device_kinds.devices(case) if device.can_be_derated]


def reading_doubts(case: OperatorCase, amendment: MeasurementAmendment) -> Iterator[Fault]:
    """Yield a warning for each reading that is accepted, but may be a mistake."""
    return case.measured_doubts(_reading(case, amendment))


def _applied(case: Case, reports: Sequence[Reported]) -> Case:
    available: dict[str, Floats] = {}
    profiles: dict[str, Floats] = {}
    readings = []
    for report in reports:
        steps = report.steps_in(case.horizon)
        match report.amendment:
            case OutageAmendment(device=name, available=share):
                available[name] = np.minimum(available.get(name, 1.0), np.where(steps, share, 1.0))
            case ForecastAmendment(profile=name, scale=scale):
                uploaded = case.profile(name)
                profiles[name] = np.where(steps, scale * uploaded, profiles.get(name, uploaded))
            case MeasurementAmendment() as measurement:
                readings.append(_reading(case, measurement))
    changes: dict[str, Any] = {}
    for kind, device in case.device_kinds.devices(case):
        if device.can_be_derated and np.min(available.get(device.name, 1.0)) < 1:
            changes.setdefault(kind.key, {})[device.name] = device.derated(available[device.name], case)
    if profiles:
        changes["profiles"] = {name: values.tolist() for name, values in profiles.items()}
    return _with_readings(with_state(case, changes), readings)


def _with_readings(case: Case, readings: Sequence[MeasuredState]) -> Case:
    """Return the case with these readings added to its own, the latest as `measured` and all in order."""
    if not readings:
        return case
    own: Any = getattr(case, "measured", None)
    everything = [*(own.in_order(case.horizon) if own else ()), *readings]
    *earlier, latest = sorted(everything, key=lambda reading: reading.steps_before(case.horizon))
    section = latest.model_dump() | {"earlier": [one.model_dump(exclude={"earlier"}) for one in earlier]}
    return with_state(case.model_copy(update={"measured": None}), {"measured": section})


def _misfits(case: OperatorCase, report: Reported) -> Iterator[Fault]:
    amendment, steps = report.amendment, report.horizon.steps
    if isinstance(amendment, MeasurementAmendment):
        yield from _reading_faults(case, amendment)
        return
    for key in ("from_step", "to_step"):
        if (step := getattr(amendment, key) or 0) > steps:
            yield Fault(key, f"the day has {count_of(steps, 'step')}, not {step}")
    if isinstance(amendment, ForecastAmendment):
        yield from unknown_name("profile", "profile", amendment.profile, case.profiles)
    elif amendment.device not in (able := devices_with_outages(case)):
        names = [device.name for _, device in case.device_kinds.devices(case)]
        yield from unknown_name("device", "device", amendment.device, names)
        if amendment.device in names:
            others = f"only {listed(able)} can" if able else "no device of this case can"
            yield Fault("device", f"{quoted(amendment.device)} cannot have an outage; {others}")


def _reading_faults(case: OperatorCase, amendment: MeasurementAmendment) -> Iterator[Fault]:
    """Yield the faults that the readings would have in a case file, and the levels that are impossible."""
    try:
        reading = _reading(case, amendment)
    except InputError as error:
        yield from error.faults
        return
    yield from case.measured_faults(reading)
    yield from levels_too_high(case, reading)


def _reading(case: OperatorCase, amendment: MeasurementAmendment) -> MeasuredState:
    """Return the readings as the case's own type, or raise `InputError`."""
    if amendment.measured.get("earlier"):
        raise InputError("", [Fault("measured.earlier", "report each time as an amendment of its own")])
    faults: Faults = []
    section_type = measured_type(case)
    reading: MeasuredState | None = None
    with suppress(TooManyFaults):
        prepared = Preparer(faults).prepare(section_type, amendment.measured, ("measured",))
        reading = validate(section_type, prepared, ("measured",), faults)
    if reading is None or faults:
        placed = [Fault(printable(".".join(map(str, at))), cause) for at, cause in faults[:MAX_FAULTS]]
        raise InputError("", placed)
    return reading
