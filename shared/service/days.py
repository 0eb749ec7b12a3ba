"""The state of each day: which plan is in force, what has to happen next, and who has to do it."""

import datetime as dt
import json
import sqlite3
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal

from fastapi import FastAPI, Query
from pydantic import BaseModel, Field

from shared.case.horizon import Horizon, IsoDate
from shared.protocol import ROLES, Role, RunStatus, other_role
from shared.service.bindings import BLOCKED_BY, MAY_BIND, Bindings, StepsInForce
from shared.service.database import Database
from shared.service.disputes import day_warnings
from shared.service.next_step import DayFacts, NextStep, Party, next_step, owners_to_correct
from shared.service.wire import BindingRun, Dispute, LastRun, OperatorReport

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
    disputes: Sequence[Dispute]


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
            others |= {dispute.horizon.day for dispute in heard.disputes[-10:]}
            others |= {one.day for side in heard.sides.values() for one in side.loaded if one.day > today}
            dates = [date] if date else dict.fromkeys([today, today + dt.timedelta(1), *sorted(others)])
            days = [_state(db, heard, day, today) for day in dates]
        notice = {
            role: side.notice_minutes for role, side in heard.sides.items() if side.notice_minutes is not None
        }
        return DayList(days=days, notice_minutes=notice)


def prunable(db: Database, news: DayNews | None) -> tuple[str, list[str]]:
    """Return an SQL condition on `this`, a row of `runs`, that no owner may be waiting for, and its values.

    That excludes a run which an owner has confirmed, or which a day's next step asks to confirm. Without news
    of both operators, it excludes every run that can still become binding.
    """
    if news is None or news.unknown:
        return f"NOT {MAY_BIND}", []
    days = {horizon.day for side in news.sides.values() for horizon in side.loaded}
    asked = [next_step(replace(_facts(db, news, day), running=None)).run for day in days]
    wanted = [*filter(None, asked), *(run for side in news.sides.values() for run in side.confirmed)]
    wanted += [dispute.id for dispute in news.disputes]
    return "this.id NOT IN (SELECT value FROM json_each(?))", [json.dumps(wanted)]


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


def _facts(db: Database, news: DayNews, day: dt.date) -> DayFacts:
    """Gather all that the next step of a day depends on."""
    rows = db.rows(
        f"SELECT id, status, revises, {MAY_BIND} AS may_bind, {BLOCKED_BY} AS blocked_by FROM runs AS this"
        " WHERE day = ? ORDER BY number DESC",
        day.isoformat(),
    )
    disputes = {dispute.id: dispute for dispute in news.disputes if dispute.horizon.day == day}
    undisputed = [run for run in Bindings(db).on(day) if run.id not in disputes]
    revised = {run.revises for run in undisputed}
    latest = max((run for run in undisputed if run.id not in revised), key=_start, default=None)
    binding = latest.id if latest else None
    # A disputed run is open if the other owner could confirm it again. Its holder's owner has confirmed it.
    again = [one for one in disputes.values() if one.revises == binding and _can_confirm(news, one)]
    statuses: dict[str, RunStatus] = {row["id"]: row["status"] for row in rows}
    open_runs = {row["id"]: row["status"] for row in rows if row["may_bind"] and row["id"] not in disputes}
    open_runs |= {one.id: statuses.get(one.id, "agreed") for one in again}
    ruled_out = {run for side in news.sides.values() for run in side.cannot_confirm or ()}
    open_runs = {run: status for run, status in open_runs.items() if run not in ruled_out}
    confirmed = [(one.holder, one.id) for one in again]
    confirmed += [(role, run) for role, side in news.sides.items() for run in side.confirmed]
    return DayFacts(
        loaded=[role for role in ROLES if role in _horizons(news, day)],
        unknown=news.unknown,
        changed={role: side.changed or () for role, side in news.sides.items()},
        confirmed={role: run for role, run in confirmed if run in open_runs},
        open_runs=open_runs,
        running=next(
            (row["id"] for row in rows if row["status"] == "running" and not row["blocked_by"]), None
        ),
        last_run=news.last_runs([day]).get(day) or (_as_last_run(rows[0]) if rows else None),
        binding=binding,
        must_be_replaced=bool(disputes) or binding in ruled_out,
    )


def _start(run: BindingRun) -> float:
    return run.horizon.start.timestamp()


def _can_confirm(news: DayNews, dispute: Dispute) -> bool:
    """Return whether the operator that does not hold a disputed run is known to have a plan for it."""
    side = news.sides.get(other_role(dispute.holder))
    return side is not None and side.cannot_confirm is not None and dispute.id not in side.cannot_confirm


def _horizons(news: DayNews, day: dt.date) -> dict[Role, Horizon]:
    """Return the horizon of each operator's case for a day."""
    return {role: one for role, side in news.sides.items() for one in side.loaded if one.day == day}


def _state(db: Database, news: DayNews, day: dt.date, today: dt.date) -> DayState:
    """Describe a day, with its next step."""
    facts, bindings, cases = _facts(db, news, day), Bindings(db), _horizons(news, day)
    in_force = bindings.in_force_on(day)
    binding = bindings.find(in_force[-1].run) if in_force else None
    disputes = [dispute for dispute in news.disputes if dispute.horizon.day == day]
    step, ahead = next_step(facts), (day - today).days
    return DayState(
        date=day,
        when="past" if ahead < 0 else "today" if ahead == 0 else "tomorrow" if ahead == 1 else "later",
        horizon=binding.horizon if binding else next(iter(cases.values()), None),
        in_force=in_force,
        latest_binding=binding.id if binding else None,
        loaded=facts.loaded,
        unknown=facts.unknown,
        changed=facts.changed_since(step.run or facts.planned()),
        confirmed=facts.confirmed,
        last_run=facts.last_run,
        next_step=step.name,
        run=step.run,
        run_is_fallback=facts.open_runs.get(step.run or "") == "not_converged",
        waits_for=step.waits_for,
        warnings=[
            *day_warnings(
                disputes, facts.binding, step.run if step.name == "confirm" else None, news.unknown
            ),
            *(warning for of_day, warning in news.warnings if of_day == day),
        ],
    )


def _as_last_run(row: sqlite3.Row) -> LastRun:
    """Describe an operator's own last run, for as long as the coordinator has told it no more."""
    to_correct = owners_to_correct(row["status"], None)
    return LastRun(id=row["id"], status=row["status"], revises=row["revises"], to_correct=to_correct)
