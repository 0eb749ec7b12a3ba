"""Refuses files that would make a misleading report: damaged, mixed up, or from another case."""

from collections.abc import Iterator, Mapping
from itertools import islice

from pydantic import BaseModel

from gridgas.results import AGREEMENT_FILE, MAX_FAULTS_SHOWN
from shared.basics.errors import Fault, InputError
from shared.basics.text import count_of
from shared.case import OperatorCase
from shared.devices import DeviceKinds
from shared.protocol import Role
from shared.results.schedule import Schedule
from shared.terms.agreement import Agreement


def check_agreement(agreement: Agreement) -> None:
    _refuse(AGREEMENT_FILE, _agreement_faults(agreement))


def check_schedule(
    role: Role, schedule: Schedule, agreement: Agreement, case: OperatorCase | None, kinds: DeviceKinds
) -> None:
    _refuse(f"{role}.json", _schedule_faults(role, schedule, agreement, case, kinds))


def _refuse(source: str, faults: Iterator[Fault]) -> None:
    if found := list(islice(faults, MAX_FAULTS_SHOWN)):
        raise InputError(source, found)


def _agreement_faults(agreement: Agreement) -> Iterator[Fault]:
    if agreement.prices.keys() != agreement.nominations_mw.keys():
        yield Fault("prices", "must name the same turbines as nominations_mw")
    if agreement.horizon:
        yield from _length_faults(agreement, agreement.horizon.steps)
    elif agreement.status == "agreed":
        yield Fault("horizon", "is missing")


def _schedule_faults(
    role: Role, schedule: Schedule, agreement: Agreement, case: OperatorCase | None, kinds: DeviceKinds
) -> Iterator[Fault]:
    if agreement.status != "agreed" or schedule.nominations_mw != agreement.nominations_mw:
        yield Fault("nominations_mw", f"differs from {AGREEMENT_FILE}, so the two files are not from one run")
    elif schedule.terms_digest != agreement.terms_digest:
        yield Fault("terms_digest", f"differs from {AGREEMENT_FILE}, so the two files are not from one run")
    if case and case.fingerprint() != schedule.case_fingerprint:
        cause = f"the result was made from another {role} case than the one given, or with another --date"
        yield Fault("case_fingerprint", cause)
    for day in sorted({"forecast", "worst"} - dict(schedule)["scenarios"].keys()):
        yield Fault(f"scenarios.{day}", "is missing")
    yield from _length_faults(schedule, schedule.horizon.steps, kinds)


def _length_faults(document: BaseModel, steps: int, kinds: DeviceKinds | None = None) -> Iterator[Fault]:
    """Yield a fault for each series of the wrong length. Without `kinds`, every list of numbers is one."""
    for place, fields, values in _lists_of_numbers("", (), document):
        if len(values) != steps and (kinds is None or kinds.is_series(fields)):
            count = count_of(len(values), "value")
            yield Fault(place, f"has {count} for {count_of(steps, 'step')}")


def _lists_of_numbers(
    place: str, fields: tuple[str, ...], value: object
) -> Iterator[tuple[str, tuple[str, ...], list[float]]]:
    if isinstance(value, BaseModel | Mapping):
        for key, item in dict(value).items():
            inner = (*fields, key) if isinstance(value, BaseModel) else fields
            yield from _lists_of_numbers(f"{place}.{key}" if place else key, inner, item)
    elif isinstance(value, list) and value and isinstance(value[0], int | float):
        yield place, fields, value
