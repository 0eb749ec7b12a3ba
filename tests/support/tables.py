"""Small tables of one day, written in any form."""

import datetime as dt

from shared.case.horizon import local_day

BERLIN = "Europe/Berlin"
DAY, SPRING, AUTUMN = "2024-05-14", "2025-03-30", "2025-10-26"
PRICES = [round(97.25 * hour - 210.5, 2) for hour in range(24)]


def times(day=DAY, minutes=60, zone=BERLIN):
    horizon = local_day(dt.date.fromisoformat(day), zone, minutes)
    return [horizon.local_time(step) for step in range(horizon.steps)]


def table(row="{t:%Y-%m-%d %H:%M},{v}", head="time,price", day=DAY, minutes=60, values=PRICES, zone=BERLIN):
    def cells(t, v):
        grouped = f"{v:,.2f}"
        german = grouped.translate(str.maketrans(",.", ".,"))
        end = t.replace(tzinfo=None) + dt.timedelta(minutes=minutes)
        utc = t.astimezone(dt.UTC)
        true_end = (utc + dt.timedelta(minutes=minutes)).astimezone(t.tzinfo)
        hour = {"he": t.hour + 1, "quarter": t.minute // minutes + 1}
        clocks = {"t": t, "end": end, "true_end": true_end, "utc": utc, **hour}
        return {**clocks, "v": v, "grouped": grouped, "german": german}

    pairs = zip(times(day, minutes, zone), values, strict=False)
    return "".join(
        f"{line}\n" for line in (head, *(row.format(n=n, **cells(t, v)) for n, (t, v) in enumerate(pairs, 1)))
    )


def newest_first(text):
    head, *rows = text.splitlines()
    return "\n".join([head, *reversed(rows)])
