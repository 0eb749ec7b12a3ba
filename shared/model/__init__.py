"""What both operators' models share: the robust problem, measurements, and the causes of infeasibility."""

from shared.model.findings import find_causes, undelivered, violated_limits
from shared.model.measured import (
    as_measured,
    measured_model as measured_model,
    name_faults,
    nearest_in_the_set as nearest_in_the_set,
    outside_the_set,
)
from shared.model.operator_model import OperatorModel, compile_model, uncertainty_set, uses_the_dual
from shared.model.store_rule import Harm as Harm, StoresInStep as StoresInStep

__all__ = [
    "OperatorModel",
    "as_measured",
    "compile_model",
    "find_causes",
    "name_faults",
    "outside_the_set",
    "uncertainty_set",
    "undelivered",
    "uses_the_dual",
    "violated_limits",
]
