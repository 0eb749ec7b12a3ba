"""The state of each day: which plan is in force, what has to happen next, and who has to do it."""

import datetime as dt
import sqlite3
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import FastAPI, Query
from pydantic import BaseModel, Field

from shared.case.horizon import Horizon, IsoDate
from shared.protocol import ROLES, Role
from shared.service.bindings import BLOCKED_BY, MAY_BIND, Bindings, StepsInForce
from shared.service.database import Database
from shared.service.next_step import DayFacts, NextStep, Party, next_step, owners_to_correct
from shared.service.wire import LastRun, OperatorReport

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
    unknown: list[Role] = Field(
        description="The operators that are out of contact. What is said of them may be out of date."
    )
    changed: list[Role] = Field(
        description="The operators whose case has changed since `run`, or else since the day's latest plan."
    )
    confirmed: dict[Role, str] = Field(
        description="The run that each owner has confirmed, as long as it is not binding yet."
    )
    last_run: LastRun | None = Field(description="The day's last run, however it ended.")
    next_step: NextStep = Field(
        description="What has to happen next. `switch` means that the owners have confirmed different runs, "
        "and `correct` that an owner must remove the cause of the last run's failure. "
        "`wait` without a `run` means that an operator is out of contact."
    )
    run: str | None = Field(description="The run to wait for, or to confirm.")
    run_is_fallback: bool = Field(description="`run` did not converge, so its plan is the fallback.")
    waits_for: list[Party]
    warnings: list[str] = Field(
        description="What could not be recovered after a restore, and for an owner, what the plan leaves out."
    )


class DayList(BaseModel):
    """Today, tomorrow, and the other days that are being worked on."""

    days: list[DayState]
    notice_minutes: dict[Role, float] = Field(
        description="The notice that a revision needs, for each operator that requires any."
    )


@dataclass(frozen=True)
class DayNews:
    """What a service knows that is not in its own tables of runs."""

    # Each operator's last report. Its last horizon is that of the case for a run that names no day.
    sides: Mapping[Role, OperatorReport]
    unknown: Sequence[Role]  # the operators that are out of contact, whose reports may be out of date
    last_runs: Callable[[Iterable[dt.date]], Mapping[dt.date, LastRun]]  # as the coordinator knows them
    warnings: Sequence[tuple[dt.date, str]]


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
            recent = [side.loaded[-1] for side in heard.sides.values() if side.loaded]
            recent += [Horizon.model_validate_json(latest)] if latest else []
            today = _today(recent[0] if recent else None)
            others = {horizon.day for horizon in recent} | {day for day, _ in heard.warnings[-10:]}
            others |= {one.day for side in heard.sides.values() for one in side.loaded if one.day > today}
            dates = [date] if date else dict.fromkeys([today, today + dt.timedelta(1), *sorted(others)])
            days = [_state(db, heard, day, today) for day in dates]
        notice = {
            role: side.notice_minutes for role, side in heard.sides.items() if side.notice_minutes is not None
        }
        return DayList(days=days, notice_minutes=notice)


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
    """Gather what is known of a day, and work out its next step."""
    rows = db.rows(
        f"SELECT id, status, revises, {MAY_BIND} AS may_bind, {BLOCKED_BY} AS blocked_by FROM runs AS this"
        " WHERE day = ? ORDER BY number DESC",
        day.isoformat(),
    )
    bindings = Bindings(db)
    in_force = bindings.in_force_on(day)
    binding = bindings.find(in_force[-1].run) if in_force else None
    cases = {role: one for role, side in news.sides.items() for one in side.loaded if one.day == day}
    open_runs = {row["id"]: row["status"] for row in rows if row["may_bind"]}
    facts = DayFacts(
        loaded=[role for role in ROLES if role in cases],
        unknown=news.unknown,
        changed={role: side.changed or () for role, side in news.sides.items()},
        confirmed={
            role: run for role, side in news.sides.items() for run in side.confirmed if run in open_runs
        },
        open_runs=open_runs,
        running=next(
            (row["id"] for row in rows if row["status"] == "running" and not row["blocked_by"]), None
        ),
        last_run=news.last_runs([day]).get(day) or (_as_last_run(rows[0]) if rows else None),
        binding=binding.id if binding else None,
    )
    step, ahead = next_step(facts), (day - today).days
    return DayState(
        date=day,
        when="past" if ahead < 0 else "today" if ahead == 0 else "tomorrow" if ahead == 1 else "later",
        horizon=binding.horizon if binding else next(iter(cases.values()), None),
        in_force=in_force,
        latest_binding=facts.binding,
        loaded=facts.loaded,
        unknown=facts.unknown,
        changed=facts.changed_since(step.run or facts.planned()),
        confirmed=facts.confirmed,
        last_run=facts.last_run,
        next_step=step.name,
        run=step.run,
        run_is_fallback=open_runs.get(step.run) == "not_converged",
        waits_for=step.waits_for,
        warnings=[warning for of_day, warning in news.warnings if of_day == day],
    )


def _as_last_run(row: sqlite3.Row) -> LastRun:
    """Describe an operator's own last run, for as long as the coordinator has told it no more."""
    to_correct = owners_to_correct(row["status"], None)
    return LastRun(id=row["id"], status=row["status"], revises=row["revises"], to_correct=to_correct)
