"""The gas operator's service. The solvers are imported in the background, so that it answers early."""

from functools import partial
from importlib import import_module

from gas_operator.case import GasCase
from gas_operator.devices import KINDS
from gas_operator.results.schedule import GasMeasurements, GasSchedule, GasSetpoints
from gas_operator.results.tables import schedule_tables
from shared.protocol import Settings
from shared.revision import Revising
from shared.service.operator.kind import OperatorKind
from shared.service.operator.negotiator import Negotiator


def _negotiator(case: GasCase, settings: Settings, revising: Revising | None = None) -> Negotiator:
    from gas_operator.negotiation.party import GasParty

    return GasParty(case, settings, revising)


def _setpoints(case: GasCase, schedule: GasSchedule, measurements: GasMeasurements) -> GasSetpoints:
    from gas_operator.operation.setpoints import setpoints

    return setpoints(case, schedule, measurements)


KIND = OperatorKind(
    role="gas",
    case_type=GasCase,
    schedule_type=GasSchedule,
    measurements_type=GasMeasurements,
    setpoints_type=GasSetpoints,
    example_case={
        "supplies": [{"name": "city gate", "node": 1, "pressure_bar": 5.0, "max_mw": 6.0, "price": 17.0}],
        "offtakes": [{"name": "MT1", "node": 2}],
        "loads": [{"node": 2, "flow_mw": 2.0}],
        "network": {
            "pressure_min_bar": 3.5,
            "pressure_max_bar": 5.0,
            "pipes": [{"from": 1, "to": 2, "weymouth_mw_per_bar": 4.0}],
        },
    },
    example_measurements={"step": 19, "profiles": {"load": 1.04}, "offtakes_mw": {"MT1": 1.1}},
    negotiator=_negotiator,
    setpoints=_setpoints,
    tables=schedule_tables,
    import_solvers=partial(import_module, "gas_operator.negotiation.party"),
    devices=KINDS,
)
