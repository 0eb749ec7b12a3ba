"""The routes with which an owner reads runs, confirms one, or withdraws a confirmation."""

from fastapi import FastAPI
from pydantic import BaseModel, Field

from shared.basics.patterns import worded
from shared.service.app import LARGEST_INTEGER, RUN, Cursor, Page, PageSize, RunId
from shared.service.logs import RunLog
from shared.service.operator.outlook import Outlook
from shared.service.operator.records import OwnerRun
from shared.service.operator.standings import Standings
from shared.service.operator.store import OperatorStore
from shared.service.problems import documented
from shared.terms import SHORT_DIGITS, Fallback
from shared.terms.agreement import AgreedNominations, AgreedPrices


class OwnerRunDetail(OwnerRun):
    """A run with its agreed nominations and prices."""

    nominations_mw: AgreedNominations = Field(default={})
    prices: AgreedPrices = Field(default={})
    fallback: Fallback | None = Field(
        default=None, description="The plan without coordination. Null until the run has a plan."
    )


class NamedTerms(BaseModel):
    """The terms that the owner means to confirm."""

    terms_digest: str | None = Field(
        default=None,
        pattern=worded(
            rf"^([0-9a-fA-F] ?){{{SHORT_DIGITS},64}}$",
            f"the digest of the terms: {SHORT_DIGITS} to 64 characters, each 0 to 9 or a to f, "
            "which single spaces may separate",
        ),
        description="The digest or its short form. The confirmation is refused if the run has another.",
        examples=["3f9c 2b7e 5a1d 4c08 91aa"],
    )
    replace: bool = Field(
        default=False, description="Also withdraw your confirmation of any other run for the day, atomically."
    )


def add_run_routes(app: FastAPI, store: OperatorStore, standings: Standings, outlook: Outlook) -> None:
    def described(run_id: str) -> OwnerRun:
        return outlook.with_changes([store.run(run_id)])[0]

    @app.get("/v1/runs", tags=["runs"])
    def list_runs(limit: PageSize = 50, cursor: Cursor = LARGEST_INTEGER) -> Page[OwnerRun]:
        """List the runs in which this operator has taken part."""
        runs, next_cursor = store.page(limit, cursor)
        return Page(runs=outlook.with_changes(runs), next_cursor=next_cursor)

    @app.get(RUN, tags=["runs"])
    def read_run(run_id: RunId) -> OwnerRunDetail:
        """Return a run with its agreed nominations and prices, or with the reason why it has none."""
        detail = OwnerRunDetail(**dict(described(run_id)))
        if detail.has_plan:
            terms = store.agreement(run_id)
            detail.nominations_mw, detail.prices, detail.fallback = (
                terms.nominations_mw,
                terms.prices,
                terms.fallback,
            )
        return detail

    @app.post(
        f"{RUN}/confirm",
        tags=["runs"],
        responses=documented(
            {
                409: "The run has no plan, its terms are not those named, the revision is too late, "
                "or another run is confirmed or binding for the day."
            }
        ),
    )
    def confirm_run(run_id: RunId, named: NamedTerms | None = None) -> OwnerRun:
        """Confirm this run's plan, and no other for its day. It is binding once both owners do."""
        named = named or NamedTerms()
        standings.confirm(run_id, (named.terms_digest or "").replace(" ", "").lower(), named.replace)
        RunLog(run_id).info("confirmed by the owner")
        return described(run_id)

    @app.delete(f"{RUN}/confirm", tags=["runs"], responses=documented({409: "Both owners have confirmed."}))
    def withdraw_confirmation(run_id: RunId) -> OwnerRun:
        """Take a confirmation back, which is possible until the run is binding."""
        standings.withdraw(run_id)
        RunLog(run_id).info("confirmation withdrawn by the owner")
        return described(run_id)
