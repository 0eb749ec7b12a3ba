"""Evaluates the gas network's limits and a step's true cost for the optimiser."""

import math
from functools import cached_property

import numpy as np

from gas_operator.case import GasCase
from gas_operator.hydraulics import Hydraulics
from gas_operator.hydraulics.tank_rule import TOLERANCE as TANK_RULE_TOLERANCE
from gas_operator.model.allowances import AllowanceLimits
from gas_operator.model.probes import Probe, Prober
from shared.basics.arrays import Floats, Ints
from shared.robust import Demand, Limits, LimitViolation, Reading, Sides, UncertaintySet

PRESSURE_TOLERANCE_BAR = 1e-4


class NetworkPhysics:
    """The true hydraulics, presented to the robust solver as limits with gradients.

    The limits come in this order: the network's pressures and flows, the allowances of capped supplies, and
    last the requirement that the supply cost variable covers the cost of the true flows.
    """

    def __init__(
        self,
        case: GasCase,
        hydraulics: Hydraulics,
        prober: Prober,
        allowances: AllowanceLimits,
        cost_column: int,
        demand: Demand,
        uncertainty: UncertaintySet,
        price_scale: float,
        typical_mw: float,
    ) -> None:
        self._hydraulics, self._demand, self._highest = hydraulics, demand, uncertainty.extreme()
        self._prober, self._supply_cost, self.allowances = prober, cost_column, allowances
        self._gauge_zero_bar = case.gauge_zero_bar(hydraulics.nodes)
        self._prices = np.column_stack([case.series(s.price) for s in hydraulics.supplies]) / price_scale
        self.sides = Sides(hydraulics.quantities)
        self._too_much_gas = (self.sides.kind == "pressure") == (self.sides.sign > 0)
        self.limits = self._limits(typical_mw)

    def read(self, steps: Ints, points: Floats, *, thorough: bool = True) -> Reading:
        """Return each point's excess over every limit, its true cost, and a function for the gradients.

        A turbine may take less than its nomination, so each excess is the worst over several offtakes.
        """
        # The plan is made for the highest offtake, so the tank rule may reduce withdrawals only below it.
        below_highest = (points[:, len(self._demand.per_control) :] < self._highest[steps]).any(axis=1)
        own = self._prober.as_given(steps, points, np.asarray(below_highest))
        worst = _Worst(own, self.sides.excess(own.state.values))
        if not len(self._prober.firm):
            worst.include(None, self._fixed_idle_excess[steps])
        else:
            idle = self._prober.idle(steps, points)
            worst.include(idle, np.where(self._too_much_gas, self.sides.excess(idle.state.values), -np.inf))
        if partial_offtake := self._prober.partial_offtake(steps, points, thorough=thorough):
            probe, patterns = partial_offtake
            counts = (probe.share < 1)[:, None] & ~self._too_much_gas
            rows = worst.include(probe, np.where(counts, self.sides.excess(probe.state.values), -np.inf))
            violating = rows[(rows >= 0) & (worst.excess > self.limits.tolerance[: len(self.sides)])]
            self._prober.watched[probe.steps[violating], patterns[violating]] = True
        cost = (self._prices[steps] * own.state.supply_mw).sum(axis=1)
        over_allowance = self.allowances.excess(points, own.state.supply_mw)
        return Reading(
            np.column_stack([worst.excess, over_allowance, cost - points[:, self._supply_cost]]),
            cost + self._demand.control_cost(steps, points),
            lambda at, limits: self._gradient(worst, points, at, limits),
        )

    def describe(self, limit: int, excess: float) -> LimitViolation:
        """Return the violation of one limit, worded for the user."""
        if limit >= len(self.sides):
            return self.allowances.describe(limit - len(self.sides), excess)
        quantity = self._hydraulics.quantities[self.sides.quantity[limit]]
        sign, bound, place = self.sides.sign[limit], self.sides.bound[limit], quantity.place
        value = bound + sign * excess
        if quantity.kind == "pressure":
            bar, limit_bar = math.sqrt(max(value, 0.0)), math.sqrt(bound)
            name, verb = ("pressure_max", "rises") if sign > 0 else ("pressure_min", "falls")
            zero_bar = self._gauge_zero_bar.get(quantity.name, 0.0)
            limit_words = f"limit {limit_bar - zero_bar:.4g}, both {'gauge' if zero_bar else 'absolute'}"
            wording = f"pressure at {place} {verb} to {bar - zero_bar:.4g} bar ({limit_words})"
            return LimitViolation(name, place, abs(bar - limit_bar), "bar", wording)
        if sign > 0:
            wording = f"{place} must give {value:.4g} MW, {excess:.4g} MW over its limit of {bound:g},"
            return LimitViolation("supply_max", place, excess, "MW", wording)
        wording = f"{excess:.4g} MW of gas has nowhere to go but backwards through {place}"
        return LimitViolation("backflow", place, excess, "MW", wording)

    @cached_property
    def _fixed_idle_excess(self) -> Floats:
        """Return the excess over the limits at the idle offtake, for a model without scheduled flows.

        No decision can change this excess, so it is reported only where it violates a limit.
        """
        steps = np.arange(len(self._highest))
        points = np.zeros((len(steps), len(self._demand.per_control) + self._highest.shape[1]))
        excess = self.sides.excess(self._prober.idle(steps, points).state.values)
        return np.where(
            self._too_much_gas & (excess > self.limits.tolerance[: len(self.sides)]), excess, -np.inf
        )

    def _gradient(self, worst: "_Worst", points: Floats, at: Ints, limits: Ints) -> Floats:
        """Return the gradient of `limits[k]` at point `at[k]`, taken at the offtake where it was worst."""
        gradient = np.zeros((len(at), worst.own.kept.shape[1]))
        is_cost = limits == len(self.sides) + len(self.allowances)
        open_pairs = np.flatnonzero(limits < len(self.sides))
        for probe, rows_seen in reversed(worst.seen):
            rows = rows_seen[at[open_pairs], limits[open_pairs]]
            pairs, open_pairs, rows = open_pairs[rows >= 0], open_pairs[rows < 0], rows[rows >= 0]
            if probe is not None and len(pairs):
                by_node = self._hydraulics.gradient(probe.state, rows, self.sides.quantity[limits[pairs]])
                gradient[pairs] = self._prober.gradient(
                    probe, rows, self.sides.sign[limits[pairs], None] * by_node
                )
        if (is_cap := (limits >= len(self.sides)) & ~is_cost).any():
            own, rows, caps = worst.own, at[is_cap], limits[is_cap] - len(self.sides)
            flows = len(self._hydraulics.nodes) + self.allowances.supplies[caps]
            gradient[is_cap] = self._prober.gradient(
                own, rows, self._hydraulics.gradient(own.state, rows, flows)
            )
            gradient[is_cap] += self.allowances.own_gradient(points[rows], caps)
        if is_cost.any():
            own, rows, nodes = worst.own, at[is_cost], len(self._hydraulics.nodes)
            by_node = np.zeros((len(rows), nodes))
            for supply, prices in enumerate(self._prices[own.steps[rows]].T):
                by_node += prices[:, None] * self._hydraulics.gradient(
                    own.state, rows, np.full(len(rows), nodes + supply)
                )
            gradient[is_cost] = self._prober.gradient(own, rows, by_node)
            gradient[is_cost, self._supply_cost] = -1.0
        return gradient

    def _limits(self, typical_mw: float) -> Limits:
        """Return each limit's tolerance, scale and family."""
        sides, hydraulics, scale_mw = self.sides, self._hydraulics, min(1.0, typical_mw / 4)
        pressure = sides.kind == "pressure"
        controls = self._demand.per_control[self._demand.per_control.any(axis=1)]
        loaded = self._demand.base.mean(axis=0) + 0.1 * scale_mw * np.abs(controls).sum(axis=0) / max(
            len(controls), 1
        )
        nudged = hydraulics.solve(loaded + np.vstack([0 * loaded, 0.01 * scale_mw * controls])).values
        family = sides.families(nudged[1:] - nudged[0])
        # A low-pressure network works within millibars, so each pressure limit is scaled by the margin that
        # its node has in the idle network.
        idle_bar2 = hydraulics.solve(0 * loaded[None]).values[0, sides.quantity]
        bound_bar = np.sqrt(np.maximum(sides.bound, 0.01))
        room_bar = np.abs(np.sqrt(np.maximum(idle_bar2, 0.0)) - bound_bar)
        room_bar = np.clip(room_bar, 0.01, 1.0)
        flow_share = 2e-7 if len(hydraulics.quantities) == len(hydraulics.nodes) + 1 else 1e-5
        # Upper pressure limits get a tight tolerance. The tank rule reduces withdrawals at the slightest
        # excess, and near zero flow a tiny change in pressure corresponds to a large change in flow.
        kinds = [pressure & (sides.sign > 0), pressure]
        tolerance = np.select(
            kinds,
            [TANK_RULE_TOLERANCE / 4 * sides.bound, 2 * bound_bar * room_bar * PRESSURE_TOLERANCE_BAR],
            flow_share * scale_mw,
        )
        unit = np.select(kinds, [1e-3 * sides.bound, bound_bar * room_bar / 2], scale_mw)
        caps = len(self.allowances)
        return Limits(
            tolerance=np.concatenate([tolerance, np.full(caps, flow_share * scale_mw), [2e-5 * scale_mw]]),
            unit=np.append(unit, np.full(caps + 1, scale_mw)),
            family=np.append(family, family.max(initial=0) + 1 + np.arange(caps + 1)),
            defining=np.append(np.zeros(len(sides) + caps, dtype=bool), True),
            cost_has_corners=bool(np.ptp(self._prices, axis=1).any()),
        )


class _Worst:
    """The largest excess of each point over each limit among several probes, and which probe found it."""

    def __init__(self, own: Probe, excess: Floats) -> None:
        self.own, self.excess = own, excess
        self.seen: list[tuple[Probe | None, Ints]] = [
            (own, np.broadcast_to(own.sources[:, None], excess.shape))
        ]

    def include(self, probe: Probe | None, excess: Floats) -> Ints:
        """Take in another probe's excess, and return its rows that are now the worst.

        The result is [points, limits], with -1 where an earlier probe remains the worst.
        """
        sources = (probe or self.own).sources
        rows = np.full(self.excess.shape, -1)
        row, limit = np.nonzero(excess > self.excess[sources])
        order = np.argsort(excess[row, limit], kind="stable")  # ascending, so the largest is written last
        row, limit = row[order], limit[order]
        rows[sources[row], limit], self.excess[sources[row], limit] = row, excess[row, limit]
        self.seen.append((probe, rows))
        return rows
