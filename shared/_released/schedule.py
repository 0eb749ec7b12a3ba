"""The names that earlier releases offer as `shared.schedule`."""

from shared.results.schedule import (
    Finding as Finding,
    RevisedPart as RevisedPart,
    Schedule as Schedule,
    Survival as Survival,
    Values as Values,
)
from shared.results.setpoints import Measurements as Measurements, StepSetpoints as StepSetpoints
