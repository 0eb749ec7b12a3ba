"""A day that lies ahead whenever the tests run, and its card on the pages of a `Rig`."""

import datetime as dt

from tests.support.rig import USER_TOKENS

# The day is two days ahead, so that it is still to come if a test runs across midnight.
DATE = dt.datetime.now(dt.UTC).date() + dt.timedelta(2)
MIDNIGHT = dt.datetime.combine(DATE, dt.time(), dt.UTC)
AHEAD = ("2026-07-15T00:00:00+02:00", MIDNIGHT.isoformat())


def upload_day(rig):
    rig.upload(AHEAD)


def amend(owner, amendment):
    owner.put(f"/v1/days/{DATE}/amendments/news", json=amendment).raise_for_status()


def open_page(visitor, rig, name="coordinator"):
    return visitor.open(rig.urls[name], USER_TOKENS[name])


def day_card(page, name=f"{DATE:%a} {DATE.day} {DATE:%b %Y}"):
    return page.get_by_role("group", name=name)
