"""The builder through which a device adds its variables, constraints, injections and costs to the model."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from shared.basics.arrays import Floats
from shared.basics.errors import ModelError
from shared.basics.variables import DayAhead, Decision, Expression, Expressions, InStep, Variable
from shared.case import OperatorCase
from shared.devices.balance import Balance, Consumer, Draw
from shared.devices.handover import Storage
from shared.devices.kind import DeviceKind, DeviceModel
from shared.devices.kinds import DeviceKinds
from shared.devices.models import DeviceModels
from shared.protocol import Settings

if TYPE_CHECKING:
    from shared.robust import ModelBuilder, UncertaintySet

Range = tuple[ArrayLike, ArrayLike]


class DeviceBuilder:
    """Collects what each device adds to an operator's two-stage model.

    `day_ahead` makes a first-stage variable and `in_step` a second-stage one, each with a value for every
    step. `require` adds constraints. Power is in MW, and money in the case's currency. A site is a bus or a
    node.
    """

    has_reactive_power = False

    def __init__(
        self,
        stages: "ModelBuilder",
        case: OperatorCase,
        settings: Settings,
        uncertainty: "UncertaintySet",
        sites: Mapping[str, int],
        loads: Sequence[Consumer],
    ) -> None:
        self.stages, self.case, self.settings, self.uncertainty = stages, case, settings, uncertainty
        self.day_ahead, self.in_step, self.shortfall = stages.day_ahead, stages.in_step, stages.shortfall
        self.require, self.steps = stages.require, range(case.horizon.steps)
        self.balance = Balance(case, uncertainty, sites, self.has_reactive_power)
        self.prices: dict[Variable, Floats] = {}  # money per MWh
        self.lags: list[DayAhead] = []  # MWh by which stores recover more slowly than their ratings allow
        self._loads, self._is_load = loads, False
        self._profile: str | None = None  # of the device that is being added
        for load in loads:
            self.balance.add_fixed(load.site, load.profile, load.mw, load.mvar)

    def up_to_profile(self, name: str, rating_mw: float, profile: str | None) -> InStep:
        """Return a second-stage variable from zero to the rating times the scenario's profile."""
        self._check_profile(profile)
        forecast = rating_mw * self.case.profile(profile)
        swing = rating_mw * self.uncertainty.swing_of(profile)
        variable = self.in_step(name, upper=np.maximum(forecast + swing, 0.0))
        self.balance.available_mw[variable] = forecast, swing
        if profile in self.stages.deviations:
            deviation = self.stages.deviations[profile]
            self.require(
                *(variable[t] <= forecast[t] + swing[t] * deviation[t] for t in np.flatnonzero(forecast > 0))
            )
        return variable

    def as_it_turns_out(self, rating_mw: float, profile: str | None) -> Expressions:
        """Return an expression for each step: the rating times the scenario's profile."""
        self._check_profile(profile)
        deviation = self.stages.deviations[profile][:] if profile in self.stages.deviations else 0.0
        swing = self.uncertainty.swing_of(profile)
        return np.asarray(rating_mw * self.case.profile(profile) + rating_mw * swing * deviation)

    def level(
        self,
        storage: Storage,
        limits_mwh: tuple[float, float],
        inflow_mw: Iterable[Expression],
        retention: float = 1.0,
        fastest_mw: Range = (0.0, 0.0),
    ) -> DayAhead:
        """Add a store's energy balance, and return its level at the end of each step.

        `retention` is the share of the level that is left after one step. The last level must be at least
        `final_mwh`. A store that starts outside `limits_mwh` must return within them as fast as it can;
        `fastest_mw` holds the highest rates at which its level can fall and rise.
        """
        (lowest, highest), initial = limits_mwh, storage.initial_mwh
        idle_mwh = initial * retention ** np.arange(1, len(self.steps) + 1)
        level = self.day_ahead(
            f"level of {self.stages.owner}", idle_mwh if initial < lowest else lowest, max(highest, initial)
        )
        for t, inflow in enumerate(inflow_mw):
            before = level[t - 1] if t else initial
            self.require(level[t] == retention * before + self.case.horizon.step_hours * inflow)
        if not lowest <= initial <= highest:
            self.lags.append(lag := self.day_ahead(f"lag of {self.stages.owner}", upper=max(lowest, initial)))
            sign = 1 if initial < lowest else -1
            rate_mw = sign * np.full(len(self.steps), fastest_mw[initial < lowest], dtype=float)
            for t, mwh in enumerate(self.levels_mwh(storage, rate_mw, retention)):
                due_mwh = min(mwh, lowest) if sign > 0 else max(mwh, highest)
                self.require(sign * (level[t] - due_mwh) + lag[t] >= 0)
        final_mwh = min(initial, highest) if storage.final_mwh is None else storage.final_mwh
        missing = self.shortfall("final_level", "MWh", "misses its final level by")
        self.require(level[-1] + missing[-1] >= final_mwh)
        return level

    def levels_mwh(self, storage: Storage, inflow_mw: Floats, retention: float = 1.0) -> list[float]:
        """Return the level at the end of each step that these inflows lead to."""
        levels = [storage.initial_mwh]
        for inflow in inflow_mw.tolist():
            levels.append(max(0.0, retention * levels[-1] + self.case.horizon.step_hours * inflow))
        return levels[1:]

    def draws(self, site: str, power: Decision, within: Range | None = None) -> None:
        """Make the variable `power` a demand at this site.

        If the variable has no finite bounds, give the range that its constraints keep it in as `within`.
        """
        self._add_draw(site, power, 1.0, 0.0, within)

    def injects(self, site: str, power: Decision, within: Range | None = None, *, held: bool = False) -> None:
        """Make the variable `power` an injection at this site. `within` is as for `draws`.

        Set `held` if other constraints, such as a ramp limit, may keep the injection above the low end of its
        range whatever the price.
        """
        self._add_draw(site, power, -1.0, 0.0, within, held)

    def draws_profile(self, site: str, rating_mw: float | Floats, profile: str | None) -> None:
        """Add a demand that cannot be controlled: the rating times the scenario's profile."""
        self._check_profile(profile)
        self.balance.add_fixed(site, profile, rating_mw)

    def pays_per_mwh(self, price: ArrayLike, power: Variable) -> None:
        """Add a cost of `price`, one number or a series, for each MWh of `power`."""
        self.prices[power] = self.prices.get(power, 0.0) + np.full(len(self.steps), price, dtype=float)

    def pays_each(self, money: float, count: DayAhead) -> None:
        """Add a cost of `money` for each event that `count` counts, such as a start."""
        self.pays_per_mwh(money / self.case.horizon.step_hours, count)

    def add_devices(self, kinds: DeviceKinds) -> DeviceModels:
        """Build the model of every device in the case, and return the models."""
        models: dict[DeviceKind, dict[str, DeviceModel]] = {kind: {} for kind in kinds.all}
        for kind, device in kinds.devices(self.case):
            self.stages.owner, self._is_load = f"{kind.noun} {device.name}", kind.bars is None
            self._profile = getattr(device, "profile", None)
            models[kind][device.name] = kind.model(device, self)
        self.stages.owner = "the model"
        return DeviceModels(models)

    def add_shedding(self) -> None:
        """Add a shedding variable for each zone of loads, priced at its value of lost load."""
        for zone in self.balance.zones(self._loads):
            self._profile = zone.profile
            shed = self.up_to_profile("shed", zone.rating_mw, zone.profile)
            self.balance.shedding[shed] = zone
            self.pays_per_mwh(zone.value, shed)

    def net_mw(self) -> Expressions:
        """Return the MW that the main grid or the supplies must give in each step, before losses."""
        balance, deviations = self.balance, self.stages.stacked(self.stages.deviations.values())
        load_mw = balance.fixed_mw + (balance.swing_mw.T * deviations).sum(axis=0)
        drawn_mw = sum(draw.mw * draw.decision.by_step for draw in balance.draws if draw.mw)
        return np.asarray(load_mw + drawn_mw - self.stages.stacked(balance.shedding).sum(axis=0))

    def step_costs(self, price_scale: float) -> Expressions:
        """Return each step's cost of second-stage variables, per hour, over `price_scale`."""
        costs = (price / price_scale * v.by_step for v, price in self.prices.items() if isinstance(v, InStep))
        return np.asarray(sum(costs, np.zeros(len(self.steps))))

    def _add_draw(
        self, site: str, power: Decision, mw: float, mvar: float, within: Range | None, held: bool = False
    ) -> None:
        ends = [
            mw * np.full(len(self.steps), end, dtype=float) for end in within or (power.lower, power.upper)
        ]
        if not np.isfinite(ends).all():
            raise ModelError(f'"{power.name}" of {power.owner} needs finite bounds, or the range `within`')
        range_mw = np.minimum(*ends), np.maximum(*ends)
        pattern, is_free = self.balance.pattern(site, mw, mvar), isinstance(power, InStep) and not held
        self.balance.draws.append(Draw(power, pattern, mw, range_mw, self._is_load, is_free))

    def _check_profile(self, profile: str | None) -> None:
        """Refuse a profile that the device does not name under its key `profile`.

        The uncertainty set is built from those keys before the devices are, so it would miss any other
        profile.
        """
        if profile not in (None, self._profile):
            raise ModelError(
                f'{self.stages.owner} uses the profile "{profile}", which its key `profile` lacks'
            )
