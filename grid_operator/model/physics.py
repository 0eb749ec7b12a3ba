"""Evaluates the feeder's limits, their gradients and a step's true cost for the robust solver."""

import math

import numpy as np

from grid_operator.case import GridCase
from grid_operator.model.exchange import ExchangeModel
from grid_operator.powerflow import PowerFlow, State
from shared.basics.arrays import Floats, Ints
from shared.networks.quantity import Quantity
from shared.robust import Demand, Limits, LimitViolation, Reading, Sides, TwoStage

_VOLTAGE_UNIT_PU = 0.01
_COLLAPSE_STEP_PU = 0.02  # how far each cut lifts the lowest voltage where the AC flow has no solution
_LOWEST_TRUE_PU = 0.5  # no feeder works below this; a lower voltage is only the linear model's extrapolation
_COLLAPSE, _LOSSES_ABOVE, _LOSSES_BELOW = -3, -2, -1


class FeederPhysics:
    """The feeder's power flow, as the robust solver's `Physics`.

    The limits come in this order: voltages, branch ratings, import and export, voltage collapse, and the two
    that tie the loss variables of `ExchangeModel` to the true losses.
    """

    def __init__(
        self,
        case: GridCase,
        flow: PowerFlow,
        model: TwoStage,
        demand: Demand,
        trade: ExchangeModel,
        typical_mw: float,
    ) -> None:
        self._flow, self._demand, self._trade = flow, demand, trade
        self._ac = case.feeder.model == "ac"
        self._sells, *self._losses = model.point_columns([trade.sells, *trade.losses])
        most_export, most_import = (
            math.inf if most is None else most
            for most in (case.exchange.export_max_mw, case.exchange.import_max_mw)
        )
        exchange = Quantity("exchange", "exchange", "the main grid", "MW", -most_export, most_import)
        self._quantities = [*flow.quantities[:-1], exchange]  # it takes the place of the losses
        self._sides = Sides(self._quantities)
        self.limits = self._limits(typical_mw)

    def state(self, steps: Ints, points: Floats) -> State:
        """Solve the power flow at each operating point, which is a row of `points` in its step."""
        return self._solve(self._demand.at(steps, points))

    def read(self, steps: Ints, points: Floats, *, thorough: bool = True) -> Reading:
        """Return each limit's excess and the true cost at these operating points."""
        state, trade = self.state(steps, points), self._trade
        special = np.full((len(steps), 3), -np.inf)
        special[~state.converged, _COLLAPSE] = _COLLAPSE_STEP_PU
        if self._ac:
            above, below = points[:, self._losses].T
            pays, earns = (
                state.converged & flags[steps] for flags in (trade.pays_for_losses, trade.earns_on_losses)
            )
            special[pays, _LOSSES_ABOVE] = (state.losses_mw - above)[pays]
            special[earns, _LOSSES_BELOW] = (below - state.losses_mw)[earns]
        cost = trade.cost(steps, state.exchange_mw, points[:, self._sells])
        return Reading(
            np.hstack([self._sides.excess(self._values(state)), special]),
            cost + self._demand.control_cost(steps, points),
            lambda at, limits: self._gradient(state, steps, at, limits),
        )

    def describe(self, limit: int, excess: float) -> LimitViolation:
        """Put into words for the owner that this limit is violated by `excess`."""
        if limit >= len(self._sides):
            wording = "the feeder cannot carry its load at any voltage"
            return LimitViolation("voltage_collapse", "the feeder", 0.0, "p.u.", wording)
        quantity = self._quantities[self._sides.quantity[limit]]
        sign, bound = self._sides.sign[limit], self._sides.bound[limit]
        value, place, unit = bound + sign * excess, quantity.place, quantity.unit
        if quantity.kind == "voltage":
            name, verb = ("voltage_max", "rises") if sign > 0 else ("voltage_min", "falls")
            reached = f"{verb} to {value:.4f} p.u." if value >= _LOWEST_TRUE_PU else "collapses"
            wording = f"voltage at {place} {reached} (limit {bound:g})"
        else:
            what = "import from" if sign > 0 else "export to"
            name, subject = (
                (f"{what.split()[0]}_max", what) if quantity.kind == "exchange" else ("rating", "flow in")
            )
            over = f"{excess:.4g} {unit} over its limit of {abs(bound):g}"
            wording = f"{subject} {place} reaches {abs(value):.4g} {unit}, {over},"
        return LimitViolation(name, place, excess, unit, wording)

    def _solve(self, demand: Floats) -> State:
        return self._flow.solve(*np.split(demand, 2, axis=1))

    def _values(self, state: State) -> Floats:
        return np.column_stack([state.values[:, :-1], state.exchange_mw])

    def _gradient(self, state: State, steps: Ints, at: Ints, limits: Ints) -> Floats:
        sides, last = self._sides, len(self._quantities) - 1
        special = limits - len(sides) - 3
        quantity = np.append(sides.quantity, [0, last, last])[limits]
        collapsed = special == _COLLAPSE
        quantity[collapsed] = state.voltage_pu[at[collapsed]].argmin(axis=1)
        by_p, by_q = self._flow.gradient(state, at, quantity)
        by_p += ((quantity == last) & (limits < len(sides)))[:, None]  # exchange is demand plus losses
        sign = np.append(sides.sign, [-1.0, 1.0, -1.0])[limits]
        gradient = self._demand.pull_back(steps[at], sign[:, None] * np.hstack([by_p, by_q]))
        for column, side, slope in zip(
            self._losses, (_LOSSES_ABOVE, _LOSSES_BELOW), (-1.0, 1.0), strict=False
        ):
            gradient[special == side, column] = slope
        return gradient

    def _limits(self, typical_mw: float) -> Limits:
        sides, scale_mw = self._sides, min(1.0, typical_mw / 4)
        voltage, exchange = sides.kind == "voltage", sides.kind == "exchange"
        unit = np.where(
            voltage, _VOLTAGE_UNIT_PU, np.where(exchange, scale_mw, np.maximum(np.abs(sides.bound), 1e-3))
        )
        # Linear limits are exact after one cut; curved ones are approached by tangents.
        share = np.where(sides.kind == "loading", 2e-5, np.where(voltage, 2e-3, 2e-5) if self._ac else 2e-7)
        share = np.where(voltage & (not self._ac), 1e-5, share)
        controls = self._demand.per_control[self._demand.per_control.any(axis=1)]
        nudged = self._values(self._solve(np.vstack([0 * self._demand.base[:1], 0.01 * scale_mw * controls])))
        family = sides.families(nudged[1:] - nudged[0])
        return Limits(
            tolerance=np.append(share * unit, [1e-6, 2e-4 * scale_mw, 2e-4 * scale_mw]),
            unit=np.append(unit, [_VOLTAGE_UNIT_PU, scale_mw, scale_mw]),
            family=np.append(family, family.max(initial=0) + np.arange(1, 4)),
            defining=np.append(np.zeros(len(sides) + 1, dtype=bool), [True, True]),
        )
