"""A turbine's ramp limit, as constraints on a band of output that is planned for each step.

Every output in one step's band is within the ramp limit of every output in the next. Each step can therefore
be dispatched without knowing the others.
"""

import numpy as np

from grid_operator.devices.turbine.case import Turbine
from shared.basics.arrays import Floats
from shared.basics.variables import DayAhead, Expression
from shared.case import OperatorCase


class Ramp:
    """The ramp limits between each step and the one before it. The first step ramps from `initial_mw`."""

    def __init__(self, turbine: Turbine, case: OperatorCase, most_mw: Floats) -> None:
        """`most_mw` is the turbine's available capacity in each step, which is 0 in an outage."""
        assert turbine.ramp_mw_per_hour is not None
        self._turbine, least_mw = turbine, turbine.p_min_mw
        self._step_mw = min(turbine.ramp_mw_per_hour * case.horizon.step_hours, turbine.p_max_mw)
        self._jump_mw = max(self._step_mw, least_mw)
        self._rises, self._falls = np.ones((2, len(most_mw)), dtype=bool)  # where each limit applies
        self._initial_band_mw = 0.0, 0.0
        self._first_most_mw: float | None = None
        if turbine.initially_on and turbine.initial_mw is None:
            self._rises[0] = self._falls[0] = False
        elif turbine.initially_on and turbine.initial_mw is not None:
            highest_mw = min(turbine.initial_mw + turbine.initial_spread_mw, turbine.p_max_mw)
            self._initial_band_mw = max(turbine.initial_mw, least_mw), max(highest_mw, least_mw)
            self._allow_a_trip(most_mw)
            if turbine.initial_mw < least_mw:  # like a start, a unit below its minimum may always reach it
                self._first_most_mw = max(turbine.initial_mw + self._step_mw, least_mw)

    def rules(
        self, floor: DayAhead, ceiling: DayAhead, on: DayAhead, start: DayAhead, stop: DayAhead
    ) -> list[Expression]:
        """Return the ramp constraints, in the form with the tightest relaxation (Damci-Kurt et al., 2016)."""
        least_mw, rules = self._turbine.p_min_mw, []
        running_mw = self._step_mw + least_mw
        switching_mw = self._jump_mw - running_mw
        for t in range(len(self._rises)):
            low, high = (floor[t - 1], ceiling[t - 1]) if t else self._initial_band_mw
            was_on = on[t - 1] if t else int(self._turbine.initially_on)
            if not t and self._first_most_mw is not None:
                rules.append(ceiling[t] <= self._first_most_mw * on[t])
            elif self._rises[t]:
                rules.append(
                    ceiling[t] - low <= running_mw * on[t] - least_mw * was_on + switching_mw * start[t]
                )
            if self._falls[t]:
                rules.append(
                    high - floor[t] <= running_mw * was_on - least_mw * on[t] + switching_mw * stop[t]
                )
        return rules

    def lowest_floor_mw(self, on: Floats, ceiling_mw: Floats) -> Floats:
        """Return the lowest bottom of each band that the neighbouring steps' ceilings allow."""
        before_mw = np.append(self._initial_band_mw[1], ceiling_mw[:-1]) * self._falls
        after_mw = np.append(ceiling_mw[1:], 0.0)
        return np.asarray(
            on * np.maximum(np.maximum(before_mw, after_mw) - self._step_mw, self._turbine.p_min_mw)
        )

    def _allow_a_trip(self, most_mw: Floats) -> None:
        """Lift the limit on ramping down where an outage or derating comes too soon to ramp down to."""
        output_mw = self._initial_band_mw[1]
        for t, available_mw in enumerate(most_mw.tolist()):
            if output_mw <= self._jump_mw:
                return
            output_mw = max(output_mw - self._step_mw, self._turbine.p_min_mw)
            if output_mw > available_mw + 1e-9:
                self._falls[t] = False
                return
