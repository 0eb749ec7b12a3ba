"""Keeps a daily cap through a revision, although nobody knows in which earlier steps a load was high.

The recorded state assumes that the earlier steps went like the worst case. That is the costliest scenario,
which need not be the one that takes the most gas.
"""

from typing import Any

import numpy as np

from gas_operator.case import GasCase
from gas_operator.results.schedule import GasSchedule
from shared.basics.arrays import Floats
from shared.devices import deviates
from shared.revision import Past


class CapReserve:
    """Works out the gas that a revision after `steps` steps sets aside for profiles with a budget."""

    def __init__(self, case: GasCase, revised: GasSchedule | None, past: Past, steps: int) -> None:
        self._case, self._revised, self._past, self._steps = case, revised, past, steps
        self._held = [supply for supply in case.supplies if not supply.scheduled]

    def add_to(self, start: dict[str, Any]) -> None:
        """Change a revision's starting keys for each supply that holds a pressure and has a daily cap."""
        for supply in (supply for supply in self._held if supply.max_mwh is not None):
            keys = start["supplies"][supply.name]
            for profile, left in self._past.budget_steps_left().items():
                spare_mwh = 0.0
                if not left:
                    start["uncertainty"][profile]["limits_only"] = True
                    spare_mwh = self._spare_mwh(supply.name, profile)
                    keys.setdefault("spare_mwh", {})[profile] = spare_mwh
                held_back_mwh = self._held_back_mwh(supply.name, profile, left, spare_mwh)
                keys["max_mwh"] = max(keys["max_mwh"] - held_back_mwh, 0.0)

    def _spare_mwh(self, supply: str, profile: str) -> float:
        """Return the gas that a profile's last deviation took from a supply, unless it was metered since.

        A profile whose budget is spent can deviate once more only if an earlier step was not high after all.
        That step's gas is then still there.
        """
        past = self._past
        values, flows = past.course("uncertainty", profile).outputs, past.course("supplies", supply).outputs
        unmetered = range(self._last_reading("supplies_mwh", supply), self._steps)
        if not (flows and (high := [step for step in unmetered if deviates(values, step)])):
            return 0.0
        step, hours = high[-1], self._case.horizon.step_hours
        more_mwh = hours * (flows["worst"].flow_mw[step] - flows["forecast"].flow_mw[step])
        # Other profiles may be high in the same step, and their gas stays taken.
        others = (past.course("uncertainty", name) for name in self._case.uncertainty if name != profile)
        if any(deviates(other.outputs, step) for other in others):
            own = values["worst"][step] - values["forecast"][step]
            more_mwh = min(more_mwh, self._rating_mwh(profile) * own)
        return float(max(more_mwh, 0.0))

    def _held_back_mwh(self, supply: str, profile: str, left: int, spare_mwh: float) -> float:
        """Return how much more gas a budget can take than the recorded state and the revised steps count.

        For example, a budget of two steps has one left. The worst case took 1 MWh more in the morning, and a
        high load takes 3 MWh more in either of two evening steps. The state and the revision count 1 + 3 MWh,
        but two high evening steps take 6, so 2 MWh are held back.
        """
        case, revised, steps = self._case, self._revised, self._steps
        values = self._past.course("uncertainty", profile).outputs
        # Only if one supply serves every load in full is a high load's extra gas known to come from it.
        if not (revised and values and revised.settings.uncertainty) or len(self._held) > 1:
            return 0.0
        if revised.scenarios["worst"].shed_mw:
            return 0.0
        first = max(
            self._last_reading("supplies_mwh", supply), self._last_reading("budget_hours_spent", profile)
        )
        forecast = np.concatenate([values["forecast"][:steps], case.profile(profile)[steps:]])
        more_mwh = self._rating_mwh(profile) * case.uncertainty[profile].deviation * forecast
        high = [step for step in range(first, steps) if deviates(values, step)]
        earlier_mwh, later_mwh, budget = more_mwh[first:steps], more_mwh[steps:], left + len(high)
        if revised.adversary == "dual":  # this search reserves gas for a high load in every revised step
            later_mwh = np.zeros(1)
        counted_mwh = _largest(later_mwh, left) if left else max(later_mwh.max() - spare_mwh, 0.0)
        most_mwh = _largest(np.concatenate([earlier_mwh, later_mwh]), budget)
        return float(max(most_mwh - more_mwh[high].sum() - counted_mwh, 0.0))

    def _rating_mwh(self, profile: str) -> float:
        """Return the gas that the loads with this profile take in one step at a profile value of 1."""
        case = self._case
        loads_mw = (case.network.load_mw(load) for load in case.loads if load.profile == profile)
        return case.horizon.step_hours * sum(loads_mw)

    def _last_reading(self, key: str, name: str) -> int:
        """Return how many steps had passed at the last reading of a supply or a budget, or 0 without one."""
        return max((step for step, _ in self._past.readings.of(key, name)[0]), default=0)


def _largest(values: Floats, count: int) -> float:
    """Return the sum of the `count` largest values."""
    return float(np.sort(values)[::-1][:count].sum())
