"""What the two operators must have in common before they can negotiate."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from shared.basics.errors import Fault, InputError
from shared.case.horizon import Horizon
from shared.protocol import Hello

if TYPE_CHECKING:
    from shared.case import OperatorCase

MAX_NAMES_SHOWN = 10


def differences(grid: Hello, gas: Hello) -> list[Fault]:
    """Every difference in horizon, currency and turbine names."""
    faults = list(_horizon_differences(grid.horizon, gas.horizon))
    if grid.currency != gas.currency:
        faults.append(_differs("currency", grid.currency, gas.currency))
    if names := _only_in(grid.turbines, gas.turbines):
        faults.append(Fault("turbines", f"the gas operator has no offtake named {names}"))
    if names := _only_in(gas.turbines, grid.turbines):
        faults.append(Fault("offtakes", f"the grid operator has no turbine or boiler named {names}"))
    return faults


def require_matching(
    grid: "OperatorCase", gas: "OperatorCase", source: str = "grid.yaml and gas.yaml"
) -> None:
    """The coordinator's check before round one, for tools that hold both cases."""
    grid_side, gas_side = (
        Hello(horizon=case.horizon, currency=case.currency, turbines=case.turbine_names(), prices={})
        for case in (grid, gas)
    )
    if faults := differences(grid_side, gas_side):
        raise InputError(source, faults)


def _horizon_differences(grid: Horizon, gas: Horizon) -> Iterator[Fault]:
    if grid.start != gas.start:
        yield _differs("horizon.start", grid.start.isoformat(), gas.start.isoformat())
    if grid.steps != gas.steps:
        yield _differs("horizon.steps", grid.steps, gas.steps)
    if grid.step_minutes != gas.step_minutes:
        yield _differs("horizon.step_minutes", grid.step_minutes, gas.step_minutes)


def _differs(place: str, grid: object, gas: object) -> Fault:
    return Fault(place, f"the grid operator has {grid} but the gas operator has {gas}")


def _only_in(names: Sequence[str], others: Sequence[str]) -> str:
    missing = sorted(set(names) - set(others))
    shown = ", ".join(f'"{name}"' for name in missing[:MAX_NAMES_SHOWN])
    return shown + (f" and {len(missing) - MAX_NAMES_SHOWN} more" if len(missing) > MAX_NAMES_SHOWN else "")
