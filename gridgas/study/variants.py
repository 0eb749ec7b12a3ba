"""Variants of a case, each changed in the one respect that an experiment varies."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from gas_operator.case import GasCase
from grid_operator.case import GridCase
from shared.case import OperatorCase, Uncertainty
from shared.protocol import Settings

Own = TypeVar("Own", bound=OperatorCase)

_NO_ICE = {"capacity_mwh": 0.0, "initial_mwh": 0.0, "final_mwh": None, "chiller_min_mw": 0.0}


@dataclass(frozen=True)
class Variant:
    """Both cases and the switches of one run."""

    grid: GridCase
    gas: GasCase
    settings: Settings

    @property
    def largest_deviation(self) -> float:
        """Return the largest deviation among the profiles that may deviate in at least one step."""
        entries = [*self.grid.uncertainty.values(), *self.gas.uncertainty.values()]
        return max((e.deviation for e in entries if e.budget_steps(self.grid.horizon)), default=0.0)

    @property
    def cycles(self) -> bool:
        """Return whether any air conditioners can be cycled for demand response."""
        return any(group.cycle or group.room for group in self.grid.air_conditioners)

    def identity(self) -> tuple[str, str, str]:
        return self.grid.fingerprint(), self.gas.fingerprint(), self.settings.model_dump_json()

    def switched(self, **switches: object) -> "Variant":
        """Return this variant with the given switches.

        A switch that has nothing to act on is turned off, so that identical problems are recognised and
        solved once.
        """
        settings = self.settings.model_copy(update=switches)
        settings.uncertainty &= self.largest_deviation > 0
        settings.demand_response &= self.cycles or bool(self.grid.ice_storages)
        return replace(self, settings=settings)

    def with_deviations_times(self, multiple: float) -> "Variant":
        """Return this variant with every deviation multiplied, up to a limit of 100 %."""
        if multiple == 0:
            return self.switched(uncertainty=False)
        return self._with_uncertainty(lambda entry: {"deviation": min(1.0, multiple * entry.deviation)})

    def with_budget(self, steps: int) -> "Variant":
        """Return this variant with the same budget for every uncertain profile of both operators."""
        horizon = self.grid.horizon
        if steps == 0:
            return self.switched(uncertainty=False)
        hours = None if steps >= horizon.steps else steps * horizon.step_hours
        return self._with_uncertainty(lambda entry: {"budget_hours": hours})

    def without_ice(self) -> "Variant":
        """Return this variant without ice storage: each chiller simply follows its cooling load."""
        ice = [storage.model_copy(update=_NO_ICE) for storage in self.grid.ice_storages]
        return replace(self, grid=self.grid.model_copy(update={"ice_storages": ice}))

    def without_cycling(self) -> "Variant":
        groups = [g.model_copy(update={"cycle": None, "room": None}) for g in self.grid.air_conditioners]
        return replace(self, grid=self.grid.model_copy(update={"air_conditioners": groups})).switched()

    def _with_uncertainty(self, change: Callable[[Uncertainty], dict[str, float | None]]) -> "Variant":
        def changed(case: Own) -> Own:
            entries = {name: e.model_copy(update=change(e)) for name, e in case.uncertainty.items()}
            return case.model_copy(update={"uncertainty": entries})

        return replace(self, grid=changed(self.grid), gas=changed(self.gas))
