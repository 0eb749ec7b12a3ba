"""The store rule: how the set points of one step depart from the plans of the stores.

1. A store gives only what it holds, stops charging when it is full, and keeps what would only be vented.
2. A flow is reduced if it causes unmet demand or a violated limit that the plan did not intend.

A flow is never raised, and is reduced by just as much as is needed. docs/setpoints.md has examples.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from shared.basics.arrays import Floats, tidy
from shared.basics.text import quoted
from shared.basics.variables import Solved, Variable
from shared.devices import HasStore, Store, StoreFlows
from shared.model.measured import LEVEL_TOLERANCE_MWH
from shared.results.setpoints import Measurements, StoreStep

_SHED_NOISE_MW = 1e-4  # two dispatches of the same step can differ by this much
_NOISE_MW = 1e-6
_LEAST_REDUCED_MW = 5e-4  # a flow that is reduced below this is only what the tolerances leave, so it stops
_BISECTIONS = 20  # these find a flow to within a millionth of the planned one
_NUDGE = 0.01  # a small share of a flow, by which it is changed to see the effect


class Harm(NamedTuple):
    """What a dispatch does wrong: the load that it sheds, and its excess over each limit."""

    shed_mw: float
    excess: Floats  # in multiples of each limit's tolerance

    def in_tolerances(self) -> Floats:
        """Return the shedding and the excesses as one vector, which is 0 where nothing is wrong."""
        return np.append(self.shed_mw / _SHED_NOISE_MW, self.excess - 1).clip(min=0)


class StoresInStep:
    """The stores of one step: their levels at its start, their planned flows, and the flows to run."""

    def __init__(self, stores: Mapping[Store, HasStore], planned: Solved, measured: Measurements) -> None:
        self._devices, self._plan, self._step = stores, planned, measured.step - 1
        self._planned_flows: dict[Store, StoreFlows] = {}
        self._planned_start_mwh: dict[Store, float] = {}
        self.start_mwh: dict[Store, float] = {}
        for store, device in stores.items():
            flows_mw = np.transpose(device.flows_mw(planned))[: measured.step].tolist()
            *earlier, self._planned_flows[store] = map(StoreFlows._make, flows_mw)
            level_mwh = store.initial_mwh
            for flows in earlier:
                level_mwh = store.level_after(level_mwh, flows)
            self._planned_start_mwh[store] = level_mwh
            self.start_mwh[store] = getattr(measured, store.measured_key, {}).get(store.name, level_mwh)
        self.flows = {store: self._allowed(store, flows) for store, flows in self._planned_flows.items()}

    def plan(self, trial: Mapping[Store, StoreFlows] | None = None) -> dict[Variable, Floats]:
        """Return the day-ahead values with this step's flows in place. `trial` overrides some of those."""
        values = dict(self._plan)
        for store, flows in {**self.flows, **(trial or {})}.items():
            flows_mw = np.array(self._devices[store].flows_mw(self._plan))
            flows_mw[:, self._step] = flows
            values |= self._devices[store].at_flows(*flows_mw)
        return values

    def reduce_harm(self, harm: Callable[[Solved], Harm], intended: Callable[[], Harm]) -> None:
        """Reduce each flow that causes more harm than the plan intended, the most harmful flow first.

        `harm` dispatches the step for some day-ahead values. `intended` dispatches the plan itself in the
        nearest scenario of the uncertainty set.
        """
        full = {store: flows for store, flows in self.flows.items() if max(flows) > _NOISE_MW}
        if not full or not (now := harm(self.plan()).in_tolerances()).any():
            return
        allowed = intended().in_tolerances()
        if not (now > allowed + (allowed > 0)).any():
            return

        def at_share(store: Store, share: float) -> StoreFlows:
            charge_mw, discharge_mw = full[store]
            if share < 1 and share * (charge_mw or discharge_mw) < _LEAST_REDUCED_MW:
                share = 0.0
            reduced = (share * charge_mw, discharge_mw) if charge_mw else (0.0, share * discharge_mw)
            return self._allowed(store, StoreFlows(*reduced))

        def harm_at(store: Store) -> Callable[[float], Floats]:
            return lambda share: harm(self.plan({store: at_share(store, share)})).in_tolerances()

        nudge_mw = _NUDGE * min(map(max, full.values()))
        order = sorted(full, key=lambda store: harm_at(store)(1 - nudge_mw / max(full[store])).sum())
        for store in order:
            self.flows[store] = at_share(store, _largest_share(harm_at(store), allowed))
        # A later reduction can make an earlier one needless.
        for store in [store for store in order if self.flows[store] != full[store]][:-1]:
            self.flows[store] = at_share(store, _largest_share(harm_at(store), allowed))

    def keep_what_is_wasted(self, solved: Mapping[Variable, float]) -> None:
        """Reduce each discharge by as much as the dispatch `solved` throws away."""
        for store, flows in self.flows.items():
            if wasted_mw := float(self._devices[store].wasted_mw(solved)):
                self.flows[store] = store.without_waste(self.start_mwh[store], flows, wasted_mw)

    def reply_fields(self) -> dict[str, Any]:
        """Return the fields `stores` and `revision_advised` of the set points."""
        steps = [self._store_step(store) for store in self.flows]
        return {"stores": steps, "revision_advised": any(map(_ends_below_its_plan, steps))}

    def warnings(self) -> list[str]:
        """Return a warning for each store that starts the step below its plan, and for each that ends so."""
        warnings = []
        for store, planned_mwh in self._planned_start_mwh.items():
            step, called = self._store_step(store), f"{store.noun} {quoted(store.name)}"
            if step.start_mwh < planned_mwh - LEVEL_TOLERANCE_MWH:
                warnings.append(f"{called} holds {step.start_mwh:g} MWh, below the planned {planned_mwh:g}")
            if _ends_below_its_plan(step):
                warnings.append(f"{called} {_falls_behind(step)}")
        return warnings

    def _allowed(self, store: Store, flows: StoreFlows) -> StoreFlows:
        """Return the flows within what the store's level and the device's own demand allow."""
        # Each bound can tighten the other: a chiller that stops making ice leaves less of it to melt.
        for _ in range(2):
            possible = store.possible(self.start_mwh[store], flows)
            flows = self._devices[store].serving_demand(self._plan, self._step, possible)
        return flows

    def _store_step(self, store: Store) -> StoreStep:
        flows, planned = self.flows[store], self._planned_flows[store]
        amounts = {
            "start_mwh": self.start_mwh[store],
            "level_mwh": store.level_after(self.start_mwh[store], flows),
            "planned_level_mwh": store.level_after(self._planned_start_mwh[store], planned),
            "charge_mw": flows.charge_mw,
            "discharge_mw": flows.discharge_mw,
            "planned_charge_mw": planned.charge_mw,
            "planned_discharge_mw": planned.discharge_mw,
        }
        tidied = dict(zip(amounts, tidy(np.array([*amounts.values()])).tolist(), strict=True))
        return StoreStep(kind=store.noun, name=store.name, **tidied)


def _ends_below_its_plan(step: StoreStep) -> bool:
    return step.level_mwh < step.planned_level_mwh - LEVEL_TOLERANCE_MWH


def _falls_behind(step: StoreStep) -> str:
    """Word how a store falls behind its plan, and what the owner should do about it."""
    reduced = f"charges at {step.charge_mw:.3f} MW instead of {step.planned_charge_mw:.3f}, and "
    return (
        f"{reduced if step.charge_mw < step.planned_charge_mw - _NOISE_MW else ''}"
        f"ends this step with {step.level_mwh:.3f} MWh instead of the planned {step.planned_level_mwh:.3f}: "
        "report its level and ask the dispatcher for a revision"
    )


def _largest_share(harm_at: Callable[[float], Floats], allowed: Floats) -> float:
    """Return the largest share of a store's flow that causes no more shedding or violation than `allowed`.

    The share is not lowered so far that it causes other harm, as where a tank must absorb a surplus of gas.
    """
    full = harm_at(1.0)
    if not (too_much := full > allowed + (allowed > 0)).any():
        return 1.0
    idle = harm_at(0.0)
    helped = too_much & ((idle <= allowed) | (idle < full - 1))
    if not helped.any():
        return 1.0
    # Harm that remains is known only to within a tolerance, but harm that can be avoided must vanish.
    target = np.maximum(idle, allowed)
    target, bearable = target + (target > 0), np.maximum(full, allowed) + 1

    def can_be_lower(share: float) -> bool:
        harm = harm_at(share)
        return bool((harm > target)[helped].any() and (harm <= bearable)[~helped].all())

    if (idle > allowed)[helped].any() and can_be_lower(_NUDGE):
        return 0.0
    low, high = 0.0, 1.0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if can_be_lower(middle) else (middle, high)
    return low if (harm_at(low) <= bearable)[~helped].all() else high
