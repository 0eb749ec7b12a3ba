"""Slices cases and schedules at a step, and joins two schedules there, whatever devices they hold."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, get_args

from pydantic import BaseModel

from shared.case import OperatorCase, Series
from shared.casefile.shapes import bare, is_model
from shared.devices import DeviceKinds
from shared.results.schedule import Schedule

Case = TypeVar("Case", bound=OperatorCase)
Plan = TypeVar("Plan", bound=Schedule)
Fields = tuple[str, ...]  # the fields that lead to a value, such as ("scenarios", "profiles")

# These fields of a schedule hold no series. In the others, `DeviceKinds.is_series` decides.
_NOT_BY_STEP = {*Schedule.model_fields, "binding_limits"} - {"nominations_mw"}
# These fields list only the places that shed load, so a place that sheds only in the earlier steps must be
# added back.
_NAMES_ONLY_WHERE_USED = ("shed_mw", "shed_mvar", "shed_by_load_mw")


def case_after(case: Case, steps: int) -> Case:
    """Return the case without its first `steps` steps."""
    shorter: Case = _series_after(case, type(case), steps)
    return shorter.model_copy(update={"horizon": case.horizon.rest(steps)})


def schedule_after(schedule: Plan, steps: int, kinds: DeviceKinds) -> Plan:
    """Return the schedule without its first `steps` steps."""

    def later(fields: Fields, value: Any) -> Any:
        if isinstance(value, list):
            return value[steps:] if kinds.is_series(fields) else value
        return _with_parts(value, lambda name, part: later(_inner(fields, value, name), part))

    rest = {key: later((key,), value) for key, value in schedule if key not in _NOT_BY_STEP}
    rest |= {"horizon": schedule.horizon.rest(steps), "states": schedule.states and schedule.states[steps:]}
    return with_costs_added_up(schedule.model_copy(update=rest))


def joined(earlier: Plan, steps: int, rest: Plan, kinds: DeviceKinds) -> Plan:
    """Return the first `steps` steps of `earlier`, followed by `rest`.

    A series that only `rest` has gets zeros in the earlier steps. Whatever is not a series comes from `rest`.
    """
    idle = [0.0] * rest.horizon.steps

    def join(fields: Fields, before: Any, after: Any) -> Any:
        if isinstance(after, list) and kinds.is_series(fields):
            return (before[:steps] if before else [type(after[0])() for _ in range(steps)]) + after
        if fields[-1] in _NAMES_ONLY_WHERE_USED and isinstance(after, dict) and kinds.is_series(fields):
            after = {name: idle for name, mw in (before or {}).items() if any(mw[:steps])} | after
        parts = dict(before) if isinstance(before, dict | BaseModel) else {}
        return _with_parts(after, lambda name, part: join(_inner(fields, after, name), parts.get(name), part))

    whole = {key: join((key,), getattr(earlier, key), part) for key, part in rest if key not in _NOT_BY_STEP}
    return with_costs_added_up(rest.model_copy(update=whole | {"horizon": earlier.horizon}))


def with_costs_added_up(schedule: Plan) -> Plan:
    """Return the schedule with its total costs computed again from the costs of its steps."""
    days = dict(schedule)["scenarios"]
    worst_case_cost, fallback_cost = sum(days["worst"].cost), schedule.fallback_cost
    if fallback_cost is not None:  # the fallback has the same earlier steps
        fallback_cost += worst_case_cost - schedule.worst_case_cost
    costs = {"worst_case_cost": worst_case_cost, "forecast_cost": sum(days["forecast"].cost)}
    return schedule.model_copy(update=costs | {"fallback_cost": fallback_cost})


def _inner(fields: Fields, value: Any, name: str) -> Fields:
    """Return the fields that lead to the part `name` of `value`. A dictionary's keys are not fields."""
    return (*fields, name) if isinstance(value, BaseModel) else fields


def _with_parts(value: Any, change: Callable[[str, Any], Any]) -> Any:
    """Return a copy of a model or dictionary with `change(key, part)` applied to each of its parts."""
    if isinstance(value, BaseModel):
        return value.model_copy(update={key: change(key, part) for key, part in value})
    return {key: change(key, part) for key, part in value.items()} if isinstance(value, dict) else value


def _series_after(value: Any, annotation: Any, steps: int) -> Any:
    kind = bare(annotation)
    if value is None or not _holds_series(kind):
        return value
    if kind is Series:
        return value[steps:] if isinstance(value, list) else value
    if isinstance(value, list):
        return [_series_after(item, get_args(kind)[0], steps) for item in value]
    if isinstance(value, dict):
        return {key: _series_after(item, get_args(kind)[1], steps) for key, item in value.items()}
    fields = type(value).model_fields
    return _with_parts(value, lambda key, part: _series_after(part, fields[key].annotation, steps))


@cache
def _holds_series(kind: Any) -> bool:
    inner = [field.annotation for field in kind.model_fields.values()] if is_model(kind) else get_args(kind)
    return kind is Series or any(_holds_series(bare(part)) for part in inner)
