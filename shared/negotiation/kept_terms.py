"""A revision's fallback: the revised plan's nominations and bill stand, if this operator can keep them."""

from typing import Any

import numpy as np

from shared.basics.arrays import Floats
from shared.model import find_causes
from shared.negotiation.fallback import FallbackPlanner, Nomination
from shared.negotiation.negotiator import RobustNegotiator
from shared.protocol import Phase
from shared.results.schedule import Schedule
from shared.revision import RestOfDay


class KeptTerms(FallbackPlanner):
    """Nothing is asked for or cut, so there is only the proof."""

    def __init__(self, alone: RobustNegotiator[Any, Any], rest: RestOfDay[Any, Any]) -> None:
        super().__init__()
        self._alone, self._rest = alone, rest

    def _nominate(self, phase: Phase, proposed_mw: Floats, tariff: Floats) -> Nomination:
        return Nomination("refused")

    def _prove(self, kept_mw: Floats, tariff: Floats) -> Schedule | None:
        alone, revision = self._alone, self._rest.revision
        binding = [
            alone.array(revision.rest(series)) for series in (revision.nominations_mw, revision.prices)
        ]
        if not np.array_equal([kept_mw, tariff], binding):
            self._give_up("the coordinator sent other terms than those of the plan to revise")
            return None
        if (plan := alone.schedule_within(kept_mw, tariff, self._rest.unchanged_plan())) is None:
            lower, upper = alone.model.bounds_at(kept_mw)
            bounds, circumstance = (np.minimum(lower, upper), upper), "with the nominations that are binding"
            self.findings = find_causes(alone.model.master, bounds, alone.horizon, circumstance, relaxed=True)
        return plan
