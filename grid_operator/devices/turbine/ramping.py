"""A turbine's ramp limit, as a band for each step from which any point of the next band can be reached."""

import numpy as np

from grid_operator.devices.turbine.case import Turbine
from shared.basics.arrays import Floats
from shared.basics.variables import DayAhead, Expression
from shared.case import OperatorCase


class Ramp:
    """The limits between a step and the one before it. Step one is held to `initial_mw`, if that is given."""

    def __init__(self, turbine: Turbine, case: OperatorCase, most_mw: Floats) -> None:
        """`most_mw` is what it can give in each step; 0 in an outage."""
        assert turbine.ramp_mw_per_hour is not None
        self._turbine, least_mw = turbine, turbine.p_min_mw
        self._step_mw = min(turbine.ramp_mw_per_hour * case.horizon.step_hours, turbine.p_max_mw)
        self._jump_mw = max(self._step_mw, least_mw)
        self._rises, self._falls = np.ones((2, len(most_mw)), dtype=bool)  # where each limit applies
        self._initial_band_mw = 0.0, 0.0
        if turbine.initially_on and turbine.initial_mw is None:
            self._rises[0] = self._falls[0] = False
        elif turbine.initially_on and turbine.initial_mw is not None:
            highest_mw = min(turbine.initial_mw + turbine.initial_spread_mw, turbine.p_max_mw)
            self._initial_band_mw = max(turbine.initial_mw, least_mw), max(highest_mw, least_mw)
            self._allow_a_trip(most_mw)

    def rules(
        self, floor: DayAhead, ceiling: DayAhead, on: DayAhead, start: DayAhead, stop: DayAhead
    ) -> list[Expression]:
        """In the form that is tightest while `on` is a fraction (Damci-Kurt et al., 2016)."""
        least_mw, rules = self._turbine.p_min_mw, []
        running_mw = self._step_mw + least_mw
        switching_mw = self._jump_mw - running_mw
        for t in range(len(self._rises)):
            low, high = (floor[t - 1], ceiling[t - 1]) if t else self._initial_band_mw
            was_on = on[t - 1] if t else int(self._turbine.initially_on)
            if self._rises[t]:
                rules.append(
                    ceiling[t] - low <= running_mw * on[t] - least_mw * was_on + switching_mw * start[t]
                )
            if self._falls[t]:
                rules.append(
                    high - floor[t] <= running_mw * was_on - least_mw * on[t] + switching_mw * stop[t]
                )
        return rules

    def lowest_floor_mw(self, on: Floats, ceiling_mw: Floats) -> Floats:
        """Given the ceilings on both sides."""
        before_mw = np.append(self._initial_band_mw[1], ceiling_mw[:-1]) * self._falls
        after_mw = np.append(ceiling_mw[1:], 0.0)
        return np.asarray(
            on * np.maximum(np.maximum(before_mw, after_mw) - self._step_mw, self._turbine.p_min_mw)
        )

    def _allow_a_trip(self, most_mw: Floats) -> None:
        """An outage or a derating overrides the ramp if it comes before the unit can get down to it."""
        output_mw = self._initial_band_mw[1]
        for t, available_mw in enumerate(most_mw.tolist()):
            if output_mw <= self._jump_mw:
                return
            output_mw = max(output_mw - self._step_mw, self._turbine.p_min_mw)
            if output_mw > available_mw + 1e-9:
                self._falls[t] = False
                return
