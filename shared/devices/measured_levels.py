"""Compares measured levels with the limits of their stores."""

from collections.abc import Iterator

from shared.basics.errors import Fault
from shared.basics.text import printable
from shared.case import OperatorCase
from shared.case.measured_state import MeasuredState
from shared.devices.tracking import StoreTracker


def levels_too_high(case: OperatorCase, measured: MeasuredState) -> Iterator[Fault]:
    """Yield a fault for each level that is above its store's capacity, as 60 typed for 6.0 would be."""
    for place, level_mwh, (_, highest_mwh) in _levels(case, measured):
        if level_mwh > highest_mwh:
            yield Fault(place, f"{level_mwh:g} MWh is more than the store holds ({highest_mwh:g} MWh)")


def level_doubts(case: OperatorCase, measured: MeasuredState) -> Iterator[Fault]:
    """Yield a warning for each level outside its store's limits. A revision plans the store's recovery."""
    yield from levels_too_high(case, measured)
    for place, level_mwh, (lowest_mwh, _) in _levels(case, measured):
        if level_mwh < lowest_mwh:
            cause = f"{level_mwh:g} MWh is below the lowest level of {lowest_mwh:g} MWh"
            yield Fault(place, f"{cause}, so a revision will refill the store first")


def _levels(case: OperatorCase, measured: MeasuredState) -> Iterator[tuple[str, float, tuple[float, float]]]:
    """Yield the place of each measured level, the level, and the limits of its store."""
    for _, device in case.device_kinds.devices(case):
        if isinstance(store := device.state_tracker(), StoreTracker):
            for place, section in measured.placed():
                if (level_mwh := getattr(section, store.measured_key, {}).get(device.name)) is not None:
                    yield (
                        f"{place}.{store.measured_key}.{printable(device.name)}",
                        level_mwh,
                        store.limits_mwh,
                    )
