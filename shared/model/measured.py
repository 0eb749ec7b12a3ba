"""Checks the measurements of one step, and turns them into a case without uncertainty."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import TypeVar

from shared.basics.errors import Fault, InputError
from shared.basics.text import quoted, suggestion
from shared.case import LARGEST_NUMBER, OperatorCase
from shared.devices import Store
from shared.model.operator_model import OperatorModel
from shared.results.schedule import Schedule
from shared.results.setpoints import Measurements

Case = TypeVar("Case", bound=OperatorCase)
Measured = TypeVar("Measured", bound=Measurements)
Model = TypeVar("Model", bound=OperatorModel)

LEVEL_TOLERANCE_MWH = 1e-3  # a level that is typed to three decimals still counts as the planned one


def name_faults(
    key: str, values: Mapping[str, float], names: Iterable[str], lowest: float
) -> Iterator[Fault]:
    """Yield a fault for each measured value whose name is not in `names`, or that is out of range."""
    known = list(names)
    for name, value in values.items():
        if name not in known:
            yield Fault(key, f"nothing in the case is named {quoted(name)}{suggestion(name, known)}")
        elif not lowest <= value <= LARGEST_NUMBER**0.5:
            yield Fault(
                f"{key}.{name}", f"must lie from {lowest:g} to {LARGEST_NUMBER**0.5:.0f}, not {value:g}"
            )


def as_measured(case: Case, schedule: Schedule, measured: Measurements, more_faults: Iterable[Fault]) -> Case:
    """Return the case without uncertainty, and with the measured profile values in the measured step.

    Raise `InputError` if the measurements or the schedule do not fit the case, or if `more_faults` has any.
    """
    faults = [
        *name_faults("profiles", measured.profiles, case.profiles, -(LARGEST_NUMBER**0.5)),
        *more_faults,
    ]
    if measured.step > case.horizon.steps:
        faults.append(Fault("step", f"the day has {case.horizon.steps} steps, not {measured.step}"))
    if schedule.case_fingerprint != case.fingerprint():
        faults.append(Fault("", "the schedule was made for another case"))
    if faults:
        raise InputError("measurements", faults)
    profiles = {name: case.profile(name).tolist() for name in case.profiles}
    for name, value in measured.profiles.items():
        profiles[name][measured.step - 1] = value
    return case.model_copy(update={"profiles": profiles, "uncertainty": {}})


def measured_model(
    build: Callable[[Case], Model],
    case: Case,
    schedule: Schedule,
    measured: Measurements,
    more_faults: Iterable[Fault],
) -> Model:
    """Build the model of the case as it was measured.

    Raise `InputError` with the faults that `as_measured` finds, and with those of the stores' levels.
    """
    faults: list[Fault] = []
    try:
        case = as_measured(case, schedule, measured, more_faults)
    except InputError as error:
        faults += error.faults
    model = build(case)
    if faults := [*faults, *_level_faults(measured, model.devices.stores().keys())]:
        raise InputError("measurements", faults)
    return model


def _level_faults(measured: Measurements, stores: Collection[Store]) -> Iterator[Fault]:
    """Yield a fault for each measured level that names no store, or that its store cannot hold."""
    for key, levels_mwh in measured:
        if not key.endswith("_levels_mwh"):
            continue
        named = {store.name: store for store in stores if store.measured_key == key}
        for name, mwh in levels_mwh.items():
            if not (store := named.get(name)):
                yield from name_faults(key, {name: mwh}, named, 0.0)
            # A case may start a store above its capacity, and the plan then takes some steps to recover.
            elif (
                not 0 <= mwh <= (most_mwh := max(store.highest_mwh, store.initial_mwh)) + LEVEL_TOLERANCE_MWH
            ):
                cause = f"the {store.noun} holds from 0 to {most_mwh:g} MWh, not {mwh:g}"
                yield Fault(f"{key}.{name}", cause)


def outside_the_set(case: OperatorCase, schedule: Schedule, measured: Measurements) -> list[str]:
    """Return a warning for each measured profile that lies outside the plan's uncertainty set."""
    warnings = []
    for name, value in measured.profiles.items():
        low, high = _range_in_the_set(case, schedule, name, measured.step)
        if not low - 1e-9 <= value <= high + 1e-9:
            warnings.append(
                f"profile {quoted(name)} is {value:g}, outside the uncertainty set "
                f"({low:g} to {high:g}): the plan may violate limits there"
            )
    return warnings


def nearest_in_the_set(case: OperatorCase, schedule: Schedule, measured: Measured) -> Measured:
    """Return the measurements with each profile moved to the nearest value in the plan's uncertainty set."""
    profiles = {}
    for name, value in measured.profiles.items():
        low, high = _range_in_the_set(case, schedule, name, measured.step)
        profiles[name] = min(max(value, low), high)
    return measured.model_copy(update={"profiles": profiles})


def _range_in_the_set(case: OperatorCase, schedule: Schedule, profile: str, step: int) -> tuple[float, float]:
    forecast, entry = float(case.profile(profile)[step - 1]), case.uncertainty.get(profile)
    covered = entry is not None and schedule.settings.uncertainty and entry.budget_steps(case.horizon) > 0
    swing = abs(forecast) * entry.deviation if entry and covered else 0.0
    return forecast - swing, forecast + swing
