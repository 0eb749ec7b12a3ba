"""An operator's kinds of device, and the fields, faults, tables and charts that follow from them."""

import pkgutil
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from importlib import import_module
from typing import Any, TypeVar

from pydantic import BaseModel, Field, create_model

from shared.basics.errors import Fault
from shared.case import OperatorCase, faults as checks
from shared.devices.handover import Handover
from shared.devices.kind import DeviceKind, ResultPart
from shared.devices.record import EarlierScenario, EarlierSchedule, Place, record_of, states_until, tracked
from shared.devices.tracking import DeviceState
from shared.results.schedule import Schedule
from shared.results.tables import TidyTable, step_table

Document = TypeVar("Document", bound=BaseModel)
Case = TypeVar("Case", bound=OperatorCase)
# Types that are made at run time, which a type checker cannot follow.
_list: Any = list
_dict: Any = dict
_NUMBERS = (list[float], list[int])  # the only series that fit a column of a table


class DeviceKinds:
    """All the kinds of device of one operator: every `KIND` in the modules of one package."""

    def __init__(self, package: str, first: Sequence[str]) -> None:
        """Import the modules named in `first` in that order, and then the others by name.

        The order decides the solver's columns, and so which of several equally cheap plans is found.
        """
        found = sorted(module.name for module in pkgutil.iter_modules(import_module(package).__path__))
        modules = [import_module(f"{package}.{name}") for name in dict.fromkeys([*first, *found])]
        self.all: list[DeviceKind] = [module.KIND for module in modules if hasattr(module, "KIND")]

    def devices(self, case: OperatorCase) -> Iterator[tuple[DeviceKind, Any]]:
        """Yield each device of the case with its kind."""
        return ((kind, device) for kind in self.all for device in getattr(case, kind.key))

    def with_lists(self, case: type[Case]) -> type[Case]:
        """Decorate a case class, so that it has a list of devices for each kind."""
        types = {kind.key: kind.device_type for kind in self.all}
        listed = _extended(case, {k: (_list[t], Field([], description=t.__doc__)) for k, t in types.items()})
        listed.device_kinds = self
        return listed

    def with_results(self, part: ResultPart) -> Callable[[type[Document]], type[Document]]:
        """Return a decorator that gives a result class a field for this part of each kind.

        The field maps device names to results. It is empty by default, so that a result stored before a kind
        was added still opens.
        """
        types = {kind.key_of(part): kind.result_type(part) for kind in self.all}
        return lambda result: _extended(result, {k: (_dict[str, t], {}) for k, t in types.items() if t})

    def faults(
        self, case: OperatorCase, site: str, sites: Collection[str], uses: checks.ProfileUses
    ) -> Iterator[Fault]:
        """Yield the faults of all devices. `site` is "bus" or "node"; `sites` names the network's."""
        for kind in self.all:
            yield from checks.equipment_faults(case, kind.key, site, sites)
            for place, device in checks.placed(kind.key, getattr(case, kind.key)):
                yield from device.faults(place, case, uses)

    def read_earlier(self, schedule_json: str | bytes) -> Any:
        """Parse only those parts of a schedule from which the next day starts."""
        days = _dict[str, self.with_results("output")(EarlierScenario)]
        document = self.with_results("plan")(_extended(EarlierSchedule, {"scenarios": (days, {})}))
        return document.model_validate_json(schedule_json)

    def carried_on(
        self,
        case: OperatorCase,
        earlier: Any,
        steps: int,
        *,
        starts_a_day: bool,
        states: Mapping[Place, DeviceState] | None = None,
    ) -> dict[str, Any]:
        """Return the keys that change after `steps` steps of an earlier schedule, by list and name.

        A revision passes the `states` that it has worked out with its readings. A new day reads the record.
        """
        measured = None if starts_a_day else getattr(case, "measured", None)
        measured_at = measured.steps_before(case.horizon) if measured else 0
        followed = {one.place: one for one in tracked(case, earlier, is_day_before=starts_a_day)}
        if starts_a_day:
            record = record_of(earlier)
            states = {place: states_until(one, record, steps)[-1] for place, one in followed.items()}
        days = () if starts_a_day else getattr(earlier, "scenarios", {}).values()

        def handover(place: Place, plan: Any) -> Handover:
            key, name = place
            outputs = [getattr(day, key, {}).get(name) for day in days]
            return Handover(
                name,
                plan,
                [output for output in outputs if output],
                steps,
                (earlier or case).horizon.step_hours,
                starts_a_day,
                *((measured, measured_at) if measured_at <= steps else (None, 0)),
                state=(states or {}).get(place),
                new_step_hours=case.horizon.step_hours,
                known_course=followed[place].course if place in followed else None,
            )

        changes: dict[str, Any] = {}
        for kind, device in self.devices(case):
            plan = getattr(earlier, kind.key_of("plan"), {}).get(device.name)
            if keys := device.carried_on(handover((kind.key, device.name), plan)):
                changes.setdefault(kind.key, {})[device.name] = keys
        return changes

    def is_series(self, fields: Sequence[str]) -> bool:
        """Return whether the list that these fields of a schedule lead to has one entry for each step.

        The fields leave out the names of scenarios and devices: ("scenarios", kind.key, "p_mw"). A device's
        kind gives the answer. Lists that belong to no device, such as the voltages, count as series.
        """
        key = fields[1] if fields[0] == "scenarios" else fields[0]
        return all(kind.is_series(fields[-1]) for kind in self.all if key in (kind.key, kind.plan_key))

    def tables(self, schedule: Schedule) -> dict[str, TidyTable]:
        """Return the tables of all kinds, by title."""
        tables: dict[str, TidyTable] = {}
        for kind in self.all:
            tables |= kind.tables(schedule) if kind.tables else _tables(kind, schedule)
        return tables

    def for_pages(self) -> list[dict[str, Any]]:
        """Describe each kind's colour and charts for `shared/web/operator/devices.js`."""
        return [
            {"key": k.key, "colour": k.colour, "bars": [*map(vars, k.bars or ())], "level": k.level_chart}
            for k in self.all
        ]


def _extended(document: type[Document], fields: Mapping[str, Any]) -> type[Document]:
    """Return the class with the fields that it lacks. It may declare some itself, for type checkers."""
    missing = {key: field for key, field in fields.items() if key not in document.model_fields}
    names: dict[str, Any] = {"__module__": document.__module__, "__doc__": document.__doc__}
    return create_model(document.__name__, __base__=document, **names, **missing) if missing else document


def _tables(kind: DeviceKind, schedule: Any) -> dict[str, TidyTable]:
    """Return a kind's default tables: one of plans and one of outputs, with a column for each series."""

    def table(keys: list[str], result: type[BaseModel], rows: Mapping[Any, BaseModel]) -> TidyTable:
        numbers = (name for name, field in result.model_fields.items() if field.annotation in _NUMBERS)
        series = list(filter(kind.is_series, numbers))
        records = ((names, [getattr(row, name) for name in series]) for names, row in rows.items())
        return step_table(schedule.horizon, [*keys, kind.noun.replace(" ", "_")], series, records)

    tables, key = {}, kind.key
    if (plan := kind.result_type("plan")) and not kind.plan_key:
        tables[key] = table([], plan, {(name,): one for name, one in getattr(schedule, key).items()})
    if output := kind.result_type("output"):
        days = schedule.scenarios.items()
        outputs = {(day, name): one for day, found in days for name, one in getattr(found, key).items()}
        tables[f"{key}_as_run" if tables else key] = table(["scenario"], output, outputs)
    return tables
