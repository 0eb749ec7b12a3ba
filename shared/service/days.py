"""The state of each day: which plan is in force, what has to happen next, and who has to do it."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import FastAPI, Query
from pydantic import BaseModel, Field

from shared.case.horizon import Horizon, IsoDate
from shared.protocol import ROLES, Role
from shared.service.bindings import MAY_BIND, Bindings, StepsInForce
from shared.service.database import Database
from shared.service.wire import OtherSide

NextStep = Literal["upload", "run", "wait", "confirm", "switch", "operate"]
Party = Literal["grid", "gas", "dispatcher"]
DateQuery = Annotated[IsoDate | None, Query(description="The local date on which the day begins.")]


class DayState(BaseModel):
    """The state of one day, as far as this service knows."""

    date: dt.date
    when: Literal["past", "today", "tomorrow", "later"]
    horizon: Horizon | None = Field(
        description="The horizon of the plan in force, or else of a case for the day."
    )
    in_force: list[StepsInForce] = Field(
        description="Which run is in force in which steps. Empty until a run is binding."
    )
    latest_binding: str | None = Field(
        description="The day's latest binding run, which a revision must name."
    )
    loaded: list[Role] = Field(description="The operators that have a case for the day.")
    confirmed: dict[Role, str] = Field(
        description="The run that each owner has confirmed, as long as it is not binding yet."
    )
    next_step: NextStep = Field(
        description="What has to happen next. `switch` means that the owners have confirmed different runs."
    )
    run: str | None = Field(description="The run to wait for, or to confirm.")
    waits_for: list[Party]
    warnings: list[str] = Field(description="What could not be recovered after a restore.")


class DayList(BaseModel):
    """Today, tomorrow, and the other days that are being worked on."""

    days: list[DayState]
    notice_minutes: dict[Role, float] = Field(
        description="The notice that a revision needs, for each operator that requires any."
    )


@dataclass(frozen=True)
class DayNews:
    """What a service knows about both operators that is not in its own tables of runs."""

    # The horizons of each operator's cases. The last is that of the case for a run that names no day.
    loaded: Mapping[Role, Sequence[Horizon]]
    confirmed: Mapping[Role, Sequence[str]]
    notice_minutes: dict[Role, float]
    warnings: Sequence[tuple[dt.date, str]]

    @staticmethod
    def of(sides: Mapping[Role, OtherSide], warnings: Sequence[tuple[dt.date, str]]) -> "DayNews":
        return DayNews(
            {role: side.loaded for role, side in sides.items()},
            {role: side.confirmed for role, side in sides.items()},
            {role: side.notice_minutes for role, side in sides.items() if side.notice_minutes is not None},
            warnings,
        )


def add_day_routes(app: FastAPI, db: Database, news: Callable[[], DayNews]) -> None:
    """Add `GET /v1/days`. Each request calls `news` for the state of the two operators."""

    @app.get("/v1/days", tags=["days"])
    def list_days(date: DateQuery = None) -> DayList:
        """List today, tomorrow, later days that have a case, and the day last worked on; or only `date`."""
        heard = news()
        with db.unchanging():
            latest = db.value(
                "SELECT horizon FROM runs WHERE horizon IS NOT NULL ORDER BY number DESC LIMIT 1"
            )
            recent = [horizons[-1] for horizons in heard.loaded.values() if horizons]
            recent += [Horizon.model_validate_json(latest)] if latest else []
            today = _today(recent[0] if recent else None)
            others = {horizon.day for horizon in recent} | {day for day, _ in heard.warnings[-10:]}
            others |= {one.day for horizons in heard.loaded.values() for one in horizons if one.day > today}
            dates = [date] if date else dict.fromkeys([today, today + dt.timedelta(1), *sorted(others)])
            days = [_state(db, heard, day, today) for day in dates]
        return DayList(days=days, notice_minutes=heard.notice_minutes)


def _today(like: Horizon | None) -> dt.date:
    """Return today's date in the time zone of the horizon `like`, or else in that of this machine.

    A day need not begin at midnight. If gas days run from 06:00 to 06:00, then at 03:00 on 16 July "today" is
    still 15 July.
    """
    if like is None:
        return dt.datetime.now().astimezone().date()
    first = like.local_time(0)
    now = dt.datetime.now(first.tzinfo)
    is_whole_day = like.local_time(like.steps).time() == first.time()
    return now.date() - dt.timedelta(is_whole_day and now.time() < first.time())


def _state(db: Database, news: DayNews, day: dt.date, today: dt.date) -> DayState:
    """Work out a day's state and its next step from its runs, cases and confirmations."""
    runs = db.rows(
        f"SELECT id, status, {MAY_BIND} AS may_bind FROM runs AS this WHERE day = ? ORDER BY number DESC",
        day.isoformat(),
    )
    open_ids = [run["id"] for run in runs if run["may_bind"]]
    running = next((run["id"] for run in runs if run["status"] == "running"), None)
    confirmed = {role: run for role, ids in news.confirmed.items() for run in ids if run in open_ids}
    cases = {role: one for role, horizons in news.loaded.items() for one in horizons if one.day == day}
    bindings = Bindings(db)
    in_force = bindings.in_force_on(day)
    binding = bindings.find(in_force[-1].run) if in_force else None
    next_step: NextStep
    waits_for: list[Party] = []
    if len(set(confirmed.values())) > 1:
        next_step, run, waits_for = "switch", None, [*ROLES]
    elif confirmed or (open_ids and not running):
        next_step, run = "confirm", next(iter([*confirmed.values(), *open_ids]))
        waits_for = [role for role in ROLES if role not in confirmed]
    elif running or in_force:
        next_step, run = "wait" if running else "operate", running
    elif len(cases) < len(ROLES):
        next_step, run, waits_for = "upload", None, [role for role in ROLES if role not in cases]
    else:
        next_step, run, waits_for = "run", None, ["dispatcher"]
    ahead = (day - today).days
    return DayState(
        date=day,
        when="past" if ahead < 0 else "today" if ahead == 0 else "tomorrow" if ahead == 1 else "later",
        horizon=binding.horizon if binding else next(iter(cases.values()), None),
        in_force=in_force,
        latest_binding=binding.id if binding else None,
        loaded=[role for role in ROLES if role in cases],
        confirmed=confirmed,
        next_step=next_step,
        run=run,
        waits_for=waits_for,
        warnings=[warning for of_day, warning in news.warnings if of_day == day],
    )
