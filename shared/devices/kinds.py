"""An operator's kinds of device, and the fields, faults, tables and charts that follow from them."""

import pkgutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict
from importlib import import_module
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, Field, create_model

from shared import case_faults as checks
from shared.case import OperatorCase
from shared.devices.balance import Consumer
from shared.devices.kind import Device, DeviceKind
from shared.errors import Fault
from shared.schedule import Schedule
from shared.tables import TidyTable, step_table

Document = TypeVar("Document", bound=BaseModel)
# Types that are made at run time, which a type checker cannot follow.
_list: Any = list
_dict: Any = dict
_Literal: Any = Literal


class DeviceKinds:
    """Every `KIND` in the modules of one package."""

    def __init__(self, package: str, first: Sequence[str]) -> None:
        """The order decides the solver's columns, and so which of equally cheap plans is found."""
        found = sorted(module.name for module in pkgutil.iter_modules(import_module(package).__path__))
        modules = [import_module(f"{package}.{name}") for name in dict.fromkeys([*first, *found])]
        self.all: list[DeviceKind] = [module.KIND for module in modules if hasattr(module, "KIND")]

    def devices(self, case: OperatorCase) -> Iterator[tuple[DeviceKind, Device]]:
        return ((kind, device) for kind in self.all for device in getattr(case, kind.key))

    def harmful_deviations(
        self, case: OperatorCase, loads: Sequence[Consumer], of_loads: tuple[int, ...]
    ) -> dict[str, tuple[int, ...]]:
        """For each profile in use, the ways in which its error can do harm, upwards first."""
        uses = [
            (getattr(device, "profile", None), device.harmful_deviations) for _, device in self.devices(case)
        ]
        found: dict[str, tuple[int, ...]] = {}
        for profile, ways in (*uses, *((load.profile, of_loads) for load in loads)):
            if profile:
                found[profile] = tuple(sorted({*found.get(profile, ()), *ways}, reverse=True))
        return found

    def with_lists(self, case: type[Document]) -> type[Document]:
        """Decorates the case: a list for each kind."""
        lists: dict[str, Any] = {
            k.key: (_list[k.device], Field([], description=k.device.__doc__)) for k in self.all
        }
        return _extended(case, lists)

    def with_plans(self, schedule: type[Document]) -> type[Document]:
        """Decorates the schedule. A result stored before a kind existed has none of that kind."""
        return _extended(
            schedule, {k.plan_key or k.key: (_dict[str, k.plan], {}) for k in self.all if k.plan}
        )

    def with_outputs(self, scenario: type[Document]) -> type[Document]:
        return _extended(scenario, {k.key: (_dict[str, k.output], {}) for k in self.all if k.output})

    def with_setpoints(self, setpoints: type[Document]) -> type[Document]:
        states = {k.key: _dict[_Literal[k.setpoints], float] for k in self.all if k.setpoints}
        return _extended(setpoints, {key: (_dict[str, state], ...) for key, state in states.items()})

    def faults(
        self, case: OperatorCase, site: str, sites: Collection[str], uses: checks.ProfileUses
    ) -> Iterator[Fault]:
        """`site` is `bus` or `node`, and `sites` are those of the network."""
        for kind in self.all:
            yield from checks.equipment_faults(case, kind.key, site, sites)
            for place, device in checks.placed(kind.key, getattr(case, kind.key)):
                yield from device.faults(place, case, uses)

    def tables(self, schedule: Schedule) -> dict[str, TidyTable]:
        tables: dict[str, TidyTable] = {}
        for kind in self.all:
            tables |= kind.tables(schedule) if kind.tables else _tables(kind, schedule)
        return tables

    def for_pages(self) -> list[dict[str, Any]]:
        """What `shared/web/operator/devices.js` draws from."""
        return [
            {
                "key": kind.key,
                "colour": kind.colour,
                "bars": [asdict(bar) for bar in kind.bars or ()],
                "levelChart": kind.level_chart,
            }
            for kind in self.all
        ]


def _extended(document: type[Document], fields: Mapping[str, Any]) -> type[Document]:
    """A field that the class declares itself, for type checkers, stands as it is."""
    missing = {key: field for key, field in fields.items() if key not in document.model_fields}
    names: dict[str, Any] = {"__module__": document.__module__, "__doc__": document.__doc__}
    return create_model(document.__name__, __base__=document, **names, **missing) if missing else document


def _tables(kind: DeviceKind, schedule: Any) -> dict[str, TidyTable]:
    def table(keys: list[str], result: type[BaseModel], rows: Mapping[Any, BaseModel]) -> TidyTable:
        series = [
            name
            for name, field in result.model_fields.items()
            if field.annotation in (list[float], list[int])
        ]
        records = ((names, [getattr(row, name) for name in series]) for names, row in rows.items())
        return step_table(schedule.horizon, [*keys, kind.noun.replace(" ", "_")], series, records)

    tables = {}
    if kind.plan and not kind.plan_key:
        plans = {(name,): plan for name, plan in getattr(schedule, kind.key).items()}
        tables[kind.key] = table([], kind.plan, plans)
    if kind.output:
        days = schedule.scenarios.items()
        outputs = {
            (day, name): out for day, scenario in days for name, out in getattr(scenario, kind.key).items()
        }
        tables[f"{kind.key}_as_run" if tables else kind.key] = table(["scenario"], kind.output, outputs)
    return tables
