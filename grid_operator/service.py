"""The grid operator's service. The solvers are imported in the background, so that it answers early."""

from functools import partial
from importlib import import_module

from grid_operator.case import GridCase
from grid_operator.devices import KINDS
from grid_operator.results.schedule import GridMeasurements, GridSchedule, GridSetpoints
from grid_operator.results.tables import schedule_tables
from shared.protocol import Settings
from shared.results.setpoints import Measurements
from shared.revision import Revising
from shared.service.operator.kind import OperatorKind
from shared.service.operator.negotiator import Negotiator


def _negotiator(case: GridCase, settings: Settings, revising: Revising | None = None) -> Negotiator:
    from grid_operator.negotiation.party import GridParty

    return GridParty(case, settings, revising)


def _setpoints(case: GridCase, schedule: GridSchedule, measurements: Measurements) -> GridSetpoints:
    from grid_operator.operation.setpoints import setpoints

    return setpoints(case, schedule, measurements)


KIND = OperatorKind(
    role="grid",
    case_type=GridCase,
    schedule_type=GridSchedule,
    measurements_type=GridMeasurements,
    setpoints_type=GridSetpoints,
    example_case={
        "exchange": {"buy_price": [40, 150], "sell_price": [30, 110]},
        "turbines": [{"name": "MT1", "bus": 2, "p_max_mw": 1.0, "fuel": {"alpha": 0.24, "beta": 2.35}}],
        "loads": [{"bus": 2, "p_mw": 1.2, "q_mvar": 0.3}],
        "feeder": {
            "model": "lindistflow",
            "base_kv": 12.66,
            "slack_bus": 1,
            "voltage_min_pu": 0.95,
            "voltage_max_pu": 1.05,
            "lines": [{"from": 1, "to": 2, "r_ohm": 1.0, "x_ohm": 0.7}],
        },
    },
    example_measurements={"step": 19, "profiles": {"load": 0.98, "wind": 0.41}},
    negotiator=_negotiator,
    setpoints=_setpoints,
    tables=schedule_tables,
    import_solvers=partial(import_module, "grid_operator.negotiation.party"),
    devices=KINDS,
)
