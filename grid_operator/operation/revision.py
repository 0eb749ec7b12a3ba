"""The rest of the grid operator's day."""

from typing import Any

import numpy as np

from grid_operator.case import GridCase
from grid_operator.results.demand_response import demand_response
from grid_operator.results.schedule import GridScenario, GridSchedule
from shared.basics.arrays import Floats
from shared.revision import RestOfDay


class GridRest(RestOfDay[GridCase, GridSchedule]):
    """The grid operator's view of a revision. It adds up the day's demand response after the join."""

    def step_costs(self, schedule: GridSchedule, scenario: GridScenario) -> Floats:
        case, exchange_mw = self.whole_case, np.array(scenario.exchange_mw)
        buy, sell = case.series(case.exchange.buy_price), case.series(case.exchange.sell_price)
        shed_mw = sum(map(np.array, scenario.shed_mw.values()), case.series(0.0))
        per_hour = (
            np.where(exchange_mw < 0, sell, buy) * exchange_mw + (case.value_of_lost_load or 0.0) * shed_mw
        )
        costs: Floats = case.horizon.step_hours * per_hour
        for turbine in case.turbines:
            switches = np.diff(schedule.turbines[turbine.name].on, prepend=int(turbine.initially_on))
            costs += turbine.start_cost * (switches > 0) + turbine.stop_cost * (switches < 0)
        return costs

    def totals(self, whole: GridSchedule, revised: GridSchedule) -> dict[str, Any]:
        return {"demand_response": demand_response(self.whole_case, dict(whole))}
