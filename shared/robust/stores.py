"""The level of an ice storage, a battery or a gas tank."""

from collections.abc import Iterable
from typing import Protocol

from shared.case import OperatorCase
from shared.robust.builder import Expression, ModelBuilder
from shared.robust.two_stage import Shortfall


class Store(Protocol):
    @property
    def initial_mwh(self) -> float: ...

    @property
    def final_mwh(self) -> float | None: ...


def add_level(
    builder: ModelBuilder,
    case: OperatorCase,
    place: str,
    store: Store,
    limits_mwh: tuple[float, float],
    inflow_mw: Iterable[Expression],
    retention: float = 1.0,
) -> None:
    level = builder.plan(f"level_{builder.groups}", 1, *limits_mwh)[0]
    for t, inflow in enumerate(inflow_mw):
        before = level[t - 1] if t else store.initial_mwh
        builder.require(level[t] == retention * before + case.horizon.step_hours * inflow)
    missing = builder.shortfall(Shortfall("final_level", place, "MWh", "misses its final level by"))
    builder.require(
        level[-1] + missing[-1] >= (store.initial_mwh if store.final_mwh is None else store.final_mwh)
    )


def levels_mwh(
    store: Store, inflow_mw: Iterable[float], step_hours: float, retention: float = 1.0
) -> list[float]:
    """At the end of each step."""
    levels = [store.initial_mwh]
    for inflow in inflow_mw:
        levels.append(max(0.0, retention * levels[-1] + step_hours * float(inflow)))
    return levels[1:]
