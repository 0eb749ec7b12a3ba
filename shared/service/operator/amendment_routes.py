"""The routes with which an owner reports, lists and withdraws amendments."""

from typing import Annotated, Any

from fastapi import Body, FastAPI, Path
from pydantic import AwareDatetime, BaseModel, Field, JsonValue

from shared.basics.errors import Fault
from shared.case import OperatorCase
from shared.case.amendments import Amendment, MeasurementAmendment, Reported
from shared.case.horizon import IsoDate
from shared.casefile.amending import amended, devices_with_outages, misfits, reading_doubts
from shared.service.database import Database
from shared.service.operator.amendments import Amendments, Saved
from shared.service.operator.cases import Cases
from shared.service.problems import documented, invalid_input

AMENDMENTS = "/v1/days/{date}/amendments"
_EXAMPLES: list[Any] = [
    {"kind": "outage", "device": "MT1", "available": 0, "from_step": 2},
    {"kind": "forecast", "profile": "load", "scale": 1.2, "from_step": 1, "to_step": 2},
    {"kind": "measurement", "measured": {"time": "2026-07-15T12:00:00+02:00"}},
]
_LONGEST_ID = 200

Day = Annotated[IsoDate, Path(description="The local date on which the day begins.", examples=["2026-07-15"])]
AmendmentId = Annotated[
    str,
    Path(
        alias="id",
        max_length=_LONGEST_ID,
        description="A name that you choose. Sending the same amendment under it again changes nothing.",
        examples=["mt1-trip"],
    ),
]


class SavedAmendment(BaseModel):
    """An amendment with the keys that it was sent with, and what the service adds."""

    id: str
    date: IsoDate = Field(description="The day for which it was sent. Its steps are that day's.")
    saved_at: AwareDatetime
    kind: str = Field(examples=["outage"])
    device: str | None = None
    available: float | None = None
    profile: str | None = None
    scale: float | None = None
    from_step: int | None = None
    to_step: int | None = None
    measured: dict[str, JsonValue] | None = None
    starts: AwareDatetime | None = Field(default=None, description="When an outage or a forecast begins.")
    ends: AwareDatetime | None = Field(default=None, description="When it ends; null if it has no end.")
    withdrawn_from: IsoDate | None = Field(
        default=None, description="For an outage without an end: the later day from which it was withdrawn."
    )
    faults: list[Fault] = Field(description="Why it is left out: it does not fit the case now uploaded.")
    warnings: list[Fault] = Field(description="Likely mistakes. It applies all the same.")


class DayAmendments(BaseModel):
    """The amendments that apply to one day."""

    amendments: list[SavedAmendment] = Field(
        description="In the order saved, with the outages that last from earlier days."
    )
    outage_devices: list[str] = Field(description="The devices for which an outage can be reported.")


def add_amendment_routes(app: FastAPI, db: Database, cases: Cases, amendments: Amendments) -> None:
    one_amendment = AMENDMENTS + "/{id}"

    @app.get(AMENDMENTS, tags=["amendments"], response_model_exclude_unset=True)
    def list_amendments(date: Day) -> DayAmendments:
        """List the outages, changed forecasts and measurements that apply on top of the day's case."""
        with db.unchanging():
            upload, saved = cases.loaded(date), amendments.on(date)
            case = cases.get(upload.fingerprint) if upload else None
        return DayAmendments(
            amendments=[_shown(one, case) for one in saved],
            outage_devices=devices_with_outages(case) if case else [],
        )

    refused = documented({404: "No case has been uploaded for the day.", 409: "The day has too many."})

    @app.put(one_amendment, tags=["amendments"], response_model_exclude_unset=True, responses=refused)
    def save_amendment(
        date: Day, name: AmendmentId, amendment: Annotated[Amendment, Body(examples=_EXAMPLES)]
    ) -> SavedAmendment:
        """Report an outage, a changed forecast or a measurement, in place of any amendment with this id."""
        with db.unchanging():
            case = cases.get(cases.require(date).fingerprint)
        report = Reported(amendment, case.horizon)
        changed, (faults,) = amended(case, [report])
        if not name.isprintable():
            faults.append(Fault("id", "must not hold line breaks or other control characters"))
        if faults := faults or list(changed.faults()):
            raise invalid_input(faults)
        with db.unchanging():
            amendments.save(date, name, report)
            (saved,) = (one for one in amendments.on(date) if (one.day, one.id) == (date, name))
        shown = _shown(saved, case)
        if not isinstance(amendment, MeasurementAmendment):
            known = list(case.doubts())
            shown.warnings += [doubt for doubt in changed.doubts() if doubt not in known]
        return shown

    unknown = documented({404: "The day has never had an amendment with this id."})

    @app.delete(one_amendment, tags=["amendments"], response_model_exclude_unset=True, responses=unknown)
    def withdraw_amendment(date: Day, name: AmendmentId) -> DayAmendments:
        """Withdraw an amendment, and list the rest. An earlier day's outage ends when this day begins."""
        amendments.withdraw(date, name)
        return list_amendments(date)


def _shown(saved: Saved, case: OperatorCase | None) -> SavedAmendment:
    amendment, period = saved.report.amendment, saved.report.period()
    faults = misfits(case, [saved.report])[0] if case else []
    warnings = []
    if case and not faults and isinstance(amendment, MeasurementAmendment):
        warnings = list(reading_doubts(case, amendment))
    times: dict[str, Any] = {"starts": period[0], "ends": period[1]} if period else {}
    if period and period[1] is None and saved.until:
        times["withdrawn_from"] = saved.until
    return SavedAmendment(
        id=saved.id,
        date=saved.day,
        saved_at=saved.saved_at,
        **amendment.model_dump(),
        **times,
        faults=faults,
        warnings=warnings,
    )
