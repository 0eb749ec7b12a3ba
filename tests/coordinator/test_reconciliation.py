"""A restored coordinator adopts a binding run that it has lost only if both operators vouch for it."""

from contextlib import closing
from dataclasses import dataclass, field

import pytest

from coordinator.binding.decisions import Decisions
from coordinator.binding.reconciliation import Reconciliation
from coordinator.runs.store import RunStore
from coordinator.service.schema import MIGRATIONS, SCHEMA
from shared.case.horizon import Horizon
from shared.protocol import ROLES, Settings, other_role
from shared.service.config import CoordinatorConfig
from shared.service.database import Database
from shared.service.disputes import day_warnings
from shared.service.wire import OwnSide, Reconciled
from shared.terms import Terms
from shared.terms.agreement import Agreement

RUN_ID = "3f9c2b7e5a1d4c08"
DAY = Horizon(start="2026-07-15T00:00:00+02:00", steps=2, step_minutes=720)


def claim(price=20.0) -> Agreement:
    """Return the terms of a run, as an operator that holds it as binding reports them."""
    terms = Terms(DAY, "EUR", {"G": [1.0, 2.0]}, {"G": [price, price]}, None).billed_by("marginal")
    return Agreement(
        **vars(terms),
        id=RUN_ID,
        status="agreed",
        method="fast",
        created_at="2026-07-14T10:00:00Z",
        settings=Settings(),
        binding=True,
        terms_digest=terms.digest,
    )


@dataclass
class Operator:
    """Stands in for the client of an operator whose binding runs differ from the coordinator's."""

    claims: list[Agreement] = field(default_factory=list)
    confirmed: list[str] = field(default_factory=list)

    def once(self, call, reply_type, timeout_s=None):
        if reply_type is OwnSide:
            return OwnSide(confirmed=self.confirmed, binding_digest="0" * 64, lost=[])
        return Reconciled(agreements=self.claims, receipts={})


@pytest.fixture(params=ROLES)
def role(request):
    """The operator that makes the claim."""
    return request.param


@pytest.fixture
def reconciled(role):
    """Reconcile an empty coordinator with two operators. Return the run, if adopted, and the warnings."""
    with closing(Database(None, "coordinator", SCHEMA, MIGRATIONS)) as db:
        store = RunStore(db, CoordinatorConfig(data=None, grid_url="", gas_url=""))

        def reconcile(claimant, other):
            operators = {role: claimant, other_role(role): other}
            reconciliation = Reconciliation(store, Decisions(db, store), operators)
            for asked in ROLES * 2:  # as the follow-up thread does, every second
                reconciliation.hear(asked)
                reconciliation.reconcile(asked)
            warnings = day_warnings(reconciliation.news().disputes, None, None, [])
            return store.status(RUN_ID) and store.agreement(RUN_ID), warnings

        yield reconcile


@pytest.mark.parametrize(
    ("claimant", "other"),
    [
        pytest.param(Operator([claim()]), Operator(), id="one claim"),
        pytest.param(
            Operator([claim()]), Operator([claim(price=21.0)]), id="two claims with different terms"
        ),
        pytest.param(Operator([claim()], [RUN_ID]), Operator(), id="confirmed by the claimant alone"),
        pytest.param(Operator([claim()]), Operator(confirmed=["0" * 16]), id="another run confirmed"),
        pytest.param(
            Operator([claim().model_copy(update={"terms_digest": None})]),
            Operator(confirmed=[RUN_ID]),
            id="confirmed, but the claim has no digest to check",
        ),
    ],
)
def test_the_word_of_one_operator_is_not_enough(reconciled, role, claimant, other):
    adopted, warnings = reconciled(claimant, other)
    assert adopted is None
    assert any(f"Only the {role} operator holds run {RUN_ID}" in warning for warning in warnings)


@pytest.mark.parametrize(
    "other",
    [
        pytest.param(Operator([claim()]), id="the same claim"),
        pytest.param(Operator(confirmed=[RUN_ID]), id="a confirmation"),
    ],
)
def test_a_claim_is_adopted_when_the_other_operator_supports_it(reconciled, other):
    adopted, _ = reconciled(Operator([claim()]), other)
    assert (adopted.status, adopted.terms_digest) == ("agreed", claim().terms_digest)
    assert adopted.terms() == claim().terms()
    assert not adopted.binding  # that still takes the two-phase commit
