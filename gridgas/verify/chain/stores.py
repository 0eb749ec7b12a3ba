"""Follows the level of a battery, an ice storage, a heat store or a gas tank."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gridgas.cases import OwnCase
from gridgas.verify.chain.follower import Findings, Follower, State, agree
from gridgas.verify.chain.links import Chain, PastRevision
from gridgas.verify.tally import PLAN_TOLERANCE


class _Kind(NamedTuple):
    noun: str
    measured_key: str
    inflow: str  # the fields of its plan
    outflow: str


_KINDS = {
    "batteries": _Kind("battery", "batteries_mwh", "charge_mw", "discharge_mw"),
    "ice_storages": _Kind("ice storage", "ice_storages_mwh", "make_mw", "melt_mw"),
    "heat_sites": _Kind("the store of heat site", "heat_stores_mwh", "charge_mw", "discharge_mw"),
    "tanks": _Kind("tank", "tanks_mwh", "inject_mw", "withdraw_mw"),
}


def store_followers(case: OwnCase, plan: Any, chain: Chain) -> Iterator["StoreFollower"]:
    """Yield a follower for each store of the case."""
    for key in _KINDS:
        for device in getattr(case, key, []):
            if store := getattr(device, "store", device):
                yield StoreFollower(case, plan, chain, key, device.name, store)


class StoreFollower(Follower):
    """A level is the planned one, or a measured one plus the planned flows since."""

    fields = ("level_mwh",)

    def __init__(self, case: OwnCase, plan: Any, chain: Chain, key: str, name: str, store: Any) -> None:
        kind, planned = _KINDS[key], getattr(plan, key)[name]
        super().__init__(case, plan, chain, key, name, f"{kind.noun} {name}")
        self.measured_key, self._store, self._levels_mwh = kind.measured_key, store, planned.level_mwh
        self._highest_mwh = store.max_mwh if key == "tanks" else store.capacity_mwh
        self._kept = (1 - getattr(store, "loss_per_hour", 0.0)) ** self.step_hours
        inflow_mwh, outflow_mwh = (self.step_hours * np.array(getattr(planned, flow)) for flow in kind[2:])
        stored_share = getattr(store, "charge_efficiency", getattr(store, "ice_efficiency", 1.0))
        self._gains_mwh = stored_share * inflow_mwh - outflow_mwh / getattr(
            store, "discharge_efficiency", 1.0
        )
        self._lossless_mwh = inflow_mwh - outflow_mwh
        # A store that a revision has added has zeros in the steps before it.
        self._is_blank = ~np.any([self._levels_mwh, inflow_mwh, outflow_mwh], axis=0).cumsum().astype(bool)
        self._is_blank[chain.steps :] = False

    def initial(self) -> State:
        return (self._store.initial_mwh,)

    def after(self, state: State, step: int, as_planned: bool) -> list[State]:
        if self._is_blank[step] and self.may_have_left(step):
            return [self.unknown]
        absent = [state] if self._is_blank[step] else []
        if as_planned:
            return [(self._levels_mwh[step],), *absent]
        if not absent and not self._balances(step):  # its losses have changed, so either may apply
            return [self.unknown]
        kept_mwh = self._kept * state[0]
        level_mwh = max(kept_mwh + float(self._gains_mwh[step]), 0.0)
        may_have_been_larger = any(step < link.steps for link in self.chain.links[:-1])
        overfull = [(level_mwh,)] * may_have_been_larger
        return [(min(level_mwh, max(self._highest_mwh, kept_mwh)),), *overfull, *absent]

    def as_measured(self, state: State, value: Any) -> State:
        return (value,)

    def check_start(self, found: Findings, link: PastRevision, states: list[State]) -> None:
        started, place = self._as_started(link), self.place
        if not any(agree(state, [started.initial_mwh]) for state in states):
            what = f"its level at the start of {self.of_revision(link)}"
            found.certain.same("start", place, what, started.initial_mwh, states[0][0], "MWh")
        if self.is_last(link):
            stated_mwh, given_mwh = (
                min(own.initial_mwh, self._highest_mwh) if own.final_mwh is None else own.final_mwh
                for own in (started, self._store)
            )
            found.certain.same("start", place, "its final level", stated_mwh, given_mwh, "MWh")

    def check_earlier_steps(self, found: Findings) -> None:
        """Check each earlier step's balance. No losses can explain a level above the lossless one."""
        for step in range(self.chain.known_from, self.chain.steps):
            if self._is_blank[step] or self._balances(step):
                continue
            surplus_mwh = self._levels_mwh[step] - self._before_mwh(step)[0] - self._lossless_mwh[step]
            excess_mwh = abs(surplus_mwh) if self.key == "tanks" else surplus_mwh
            is_start_known = step or 0 in self.chain.joins
            is_impossible = is_start_known and excess_mwh > PLAN_TOLERANCE * max(1.0, self._highest_mwh)
            words = f"{self.place} has a level that does not follow from its flows"
            tally = found.certain if is_impossible else found.unless_changed
            tally.add("store_balance", self.place, words, steps=[step])

    def _as_started(self, link: PastRevision) -> Any:
        keys = link.keys(self.key, self.name) or {}
        return self._store.model_copy(update=keys.get("store", keys))

    def _before_mwh(self, step: int) -> list[float]:
        """Return the level from which a step was planned. For the day's first step, there may be two."""
        if link := self.chain.joins.get(step):
            return [self._as_started(link).initial_mwh]
        if step:
            return [self._levels_mwh[step - 1]]
        return [self._store.initial_mwh, *(state[0] for state in self.record[:1])]

    def _balances(self, step: int) -> bool:
        """Return whether a step's planned level follows from its flows, with the case's losses."""
        missing_mwh = (
            self._kept * np.array(self._before_mwh(step)) + self._gains_mwh[step] - self._levels_mwh[step]
        )
        return bool(np.abs(missing_mwh).min() <= PLAN_TOLERANCE * max(1.0, self._highest_mwh))
