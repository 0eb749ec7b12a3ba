"""Keeps the import paths of earlier releases: importing an old path gives the module at its new one."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "coordinator.client": "coordinator.runs.client",
    "coordinator.decisions": "coordinator.binding.decisions",
    "coordinator.documents": "coordinator.runs.documents",
    "coordinator.events": "coordinator.service.events",
    "coordinator.failures": "coordinator.runs.failures",
    "coordinator.follow_up": "coordinator.binding.follow_up",
    "coordinator.reconciliation": "coordinator.binding.reconciliation",
    "coordinator.routes": "coordinator.service.routes",
    "coordinator.runner": "coordinator.runs.runner",
    "coordinator.schema": "coordinator.service.schema",
    "coordinator.session": "coordinator.runs.session",
    "coordinator.store": "coordinator.runs.store",
    "coordinator.untrusted": "coordinator.runs.untrusted",
    "gas_operator.doubts": "gas_operator.case.doubts",
    "gas_operator.fallback": "gas_operator.negotiation.fallback",
    "gas_operator.negotiator": "gas_operator._released.negotiator",
    "gas_operator.network_case": "gas_operator.case.network",
    "gas_operator.network_faults": "gas_operator.case.network_faults",
    "gas_operator.quotes": "gas_operator.negotiation.quotes",
    "gas_operator.revision": "gas_operator.operation.revision",
    "gas_operator.schedule": "gas_operator.results.schedule",
    "gas_operator.setpoints": "gas_operator.operation.setpoints",
    "gas_operator.tables": "gas_operator.results.tables",
    "gas_operator.tank_rule": "gas_operator.hydraulics.tank_rule",
    "grid_operator.busbars": "grid_operator.case.busbars",
    "grid_operator.cycling": "grid_operator.devices.air_conditioner.cycling",
    "grid_operator.demand_response": "grid_operator.results.demand_response",
    "grid_operator.devices.boiler": "grid_operator.devices.heat_site.boiler",
    "grid_operator.devices.ramping": "grid_operator.devices.turbine.ramping",
    "grid_operator.doubts": "grid_operator.case.doubts",
    "grid_operator.fallback": "grid_operator.negotiation.fallback",
    "grid_operator.feeder_case": "grid_operator.case.feeder",
    "grid_operator.feeder_faults": "grid_operator.case.feeder_faults",
    "grid_operator.gas_rows": "grid_operator.negotiation.gas_rows",
    "grid_operator.heat_case": "grid_operator.devices.heat_site.case",
    "grid_operator.negotiator": "grid_operator._released.negotiator",
    "grid_operator.revision": "grid_operator.operation.revision",
    "grid_operator.schedule": "grid_operator.results.schedule",
    "grid_operator.setpoints": "grid_operator.operation.setpoints",
    "grid_operator.tables": "grid_operator.results.tables",
    "grid_operator.trials": "grid_operator.negotiation.trials",
    "grid_operator.turbine_case": "grid_operator.devices.turbine.case",
    "shared.agreement": "shared.terms.agreement",
    "shared.arrays": "shared.basics.arrays",
    "shared.case_doubts": "shared.case.doubts",
    "shared.case_faults": "shared.case.faults",
    "shared.errors": "shared.basics.errors",
    "shared.forest": "shared.networks.forest",
    "shared.graph": "shared.networks.graph",
    "shared.horizon": "shared.case.horizon",
    "shared.matching": "shared.protocol.matching",
    "shared.measured_state": "shared.case.measured_state",
    "shared.negotiation.tuning": "shared._released.tuning",
    "shared.negotiator": "shared.service.operator.negotiator",
    "shared.quantity": "shared.networks.quantity",
    "shared.schedule": "shared._released.schedule",
    "shared.series.across": "shared.series.sheets.across",
    "shared.series.clocks": "shared.series.times.clocks",
    "shared.series.conventions": "shared.series.times.conventions",
    "shared.series.daily": "shared.series.times.daily",
    "shared.series.header": "shared.series.sheets.header",
    "shared.series.history": "shared.series.values.history",
    "shared.series.interpretation": "shared.series.values.interpretation",
    "shared.series.intervals": "shared.series.times.intervals",
    "shared.series.json_sheets": "shared.series.sheets.json_sheets",
    "shared.series.layout": "shared.series.sheets.layout",
    "shared.series.numbers": "shared.series.notation.numbers",
    "shared.series.publishers": "shared.series.sheets.publishers",
    "shared.series.reading": "shared.series.values.reading",
    "shared.series.row_times": "shared.series.times.row_times",
    "shared.series.rows": "shared.series.sheets.rows",
    "shared.series.selection": "shared.series.values.selection",
    "shared.series.stamps": "shared.series.notation.stamps",
    "shared.series.starts": "shared.series.times.starts",
    "shared.series.stated_zones": "shared.series.times.stated_zones",
    "shared.series.step_numbers": "shared.series.times.step_numbers",
    "shared.series.table": "shared.series.sheets.table",
    "shared.series.time_columns": "shared.series.times.time_columns",
    "shared.series.timeline": "shared.series.times.timeline",
    "shared.series.vocabulary": "shared.series.notation.vocabulary",
    "shared.stopping": "shared.basics.stopping",
    "shared.tables": "shared.results.tables",
    "shared.text": "shared.basics.text",
    "shared.variables": "shared.basics.variables",
    "shared.zones": "shared.case.zones",
}


class MovedModules:
    """An import hook. As the last in `sys.meta_path`, it is asked only for modules that have no file."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
