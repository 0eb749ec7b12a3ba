"""A solved plan and its operating points, in the terms of `grid.json`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from grid_operator.case import GridCase
from grid_operator.cycling import cycle_minutes, duty, rotations
from grid_operator.model.loads import Loads
from grid_operator.model.physics import FeederPhysics
from grid_operator.model.storage import ice_retention, stored_mw
from grid_operator.model.turbines import end_state
from grid_operator.schedule import (
    BatteryPlan,
    CyclePlan,
    DemandResponse,
    GridScenario,
    IcePlan,
    RenewableOutput,
    TurbineOutput,
    TurbinePlan,
)
from shared.arrays import Floats
from shared.protocol import Settings
from shared.robust.shedding import shed_by_place
from shared.robust.stores import levels_mwh
from shared.robust.two_stage import TwoStage, tidy


class Report:
    def __init__(
        self,
        case: GridCase,
        settings: Settings,
        model: TwoStage,
        plan: Floats,
        loads: Loads,
        physics: FeederPhysics,
        buses: Sequence[str],
    ) -> None:
        self._case, self._model, self._loads, self._physics, self._buses = case, model, loads, physics, buses
        self._responds = settings.demand_response
        self._plan = {name: tidy(plan[columns]) for name, columns in model.plan_columns.items()}

    def plans(self) -> dict[str, Any]:
        case, step_hours = self._case, self._case.horizon.step_hours
        on = self._plan["on"].round().astype(int).tolist()
        return {
            "model": case.feeder.model,
            "turbines": {
                turbine.name: TurbinePlan(on=own, end_state=end_state(turbine, own, step_hours))
                for turbine, own in zip(case.turbines, on, strict=True)
            },
            "ice_storages": {ice.name: self._ice(s) for s, ice in enumerate(case.ice_storages)},
            "batteries": {battery.name: self._battery(b) for b, battery in enumerate(case.batteries)},
            "air_conditioners": {group.name: self._cycle(a) for a, group in enumerate(case.air_conditioners)},
            "demand_response": self._demand_response(),
        }

    def scenario(self, profiles: dict[str, list[float]], day: Floats, points: Floats) -> GridScenario:
        case, loads = self._case, self._loads
        state = self._physics.state(np.arange(len(points)), points)
        p, q, renewable, shed = (
            tidy(points[:, self._model.point_columns(n)].T) for n in ("p", "q", "renewable", "shed")
        )
        load_mw = loads.total_mw + (loads.swing_mw * day).sum(axis=1) + self._plan["chiller"].sum(axis=0)
        return GridScenario(
            profiles=profiles,
            exchange_mw=state.exchange_mw.tolist(),
            load_mw=load_mw.tolist(),
            losses_mw=state.losses_mw.tolist(),
            turbines={
                t.name: TurbineOutput(p_mw=p[g].tolist(), q_mvar=q[g].tolist())
                for g, t in enumerate(case.turbines)
            },
            renewables={
                r.name: RenewableOutput(p_mw=renewable[w].tolist()) for w, r in enumerate(case.renewables)
            },
            shed_mw=shed_by_place(loads.zones, shed, self._buses),
            shed_mvar=shed_by_place(loads.zones, shed, self._buses, len(self._buses)),
            voltage_pu=dict(zip(self._buses, state.voltage_pu.T.tolist(), strict=True)),
        )

    def _ice(self, number: int) -> IcePlan:
        ice, horizon = self._case.ice_storages[number], self._case.horizon
        cool, make, melt = (self._plan[name][number] for name in ("cool", "make", "melt"))
        levels = levels_mwh(
            ice, ice.ice_efficiency * make - melt, horizon.step_hours, ice_retention(ice, self._case)
        )
        return IcePlan(
            cool_mw=cool.tolist(),
            make_mw=make.tolist(),
            melt_mw=melt.tolist(),
            level_mwh=levels if self._responds else [0.0] * horizon.steps,
        )

    def _battery(self, number: int) -> BatteryPlan:
        battery = self._case.batteries[number]
        charge, discharge = self._plan["charge"][number], self._plan["discharge"][number]
        levels = levels_mwh(battery, stored_mw(battery, charge, discharge), self._case.horizon.step_hours)
        return BatteryPlan(charge_mw=charge.tolist(), discharge_mw=discharge.tolist(), level_mwh=levels)

    def _cycle(self, number: int) -> CyclePlan:
        case, group, steps = self._case, self._case.air_conditioners[number], self._case.horizon.steps
        if not self._responds:
            return CyclePlan(on_minutes=[1.0] * steps, off_minutes=[0.0] * steps, rotation=[["1"]] * steps)
        on, off = cycle_minutes(group, case)
        return CyclePlan(on_minutes=on.tolist(), off_minutes=off.tolist(), rotation=rotations(group, case))

    def _demand_response(self) -> DemandResponse:
        case, step_hours = self._case, self._case.horizon.step_hours
        cycled = case.air_conditioners if self._responds else []
        forgone_mw = sum(np.sum(a.p_mw * case.profile(a.profile) * (1 - duty(a, case))) for a in cycled)
        per_cooling = np.array([1 / ice.cop for ice in case.ice_storages])
        return DemandResponse(
            forgone_mwh=step_hours * float(forgone_mw),
            moved_mwh=step_hours * float(per_cooling @ self._plan["melt"].sum(axis=1)),
            ice_making_mwh=step_hours * float(per_cooling @ self._plan["make"].sum(axis=1)),
        )
