"""Starts a day from the state in which an earlier plan leaves the equipment."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError

from shared.basics.patterns import cause_in_words
from shared.basics.text import printable, read_bytes
from shared.case import OperatorCase
from shared.casefile.changes import Case, with_state

MAX_SCHEDULE_BYTES = 2**30
_DAMAGED = "that is not a whole schedule, as `--out` writes it"


def continued(case: Case, schedule_json: str | bytes) -> Case:
    """Return the case with the state that the earlier schedule has reached when this case begins.

    Raise ValueError if the schedule is damaged, or if none of its steps ends at that time.
    """
    return with_state(case, starting_state(case, schedule_json))


def starting_state(case: OperatorCase, schedule_json: str | bytes) -> dict[str, Any]:
    """Return the keys that `continued` sets in the case, by list and name. It raises the same errors."""
    try:
        earlier = case.device_kinds.read_earlier(schedule_json)
        horizon = earlier.horizon
        if not (steps := horizon.steps_until(case.horizon.start)):
            first, end = (horizon.local_time(step).isoformat() for step in (0, horizon.steps))
            raise ValueError(
                f"that plan runs from {first} to {end}, and none of its steps ends when this day begins, "
                f"at {case.horizon.local_time(0).isoformat()}"
            )
        return dict(case.device_kinds.carried_on(case, earlier, steps, starts_a_day=True))
    except ValidationError as error:
        first_fault = error.errors()[0]
        cause = ": ".join(filter(None, (".".join(map(str, first_fault["loc"])), cause_in_words(first_fault))))
        raise ValueError(f"{_DAMAGED} ({printable(cause)})") from None
    except IndexError:
        raise ValueError(f"{_DAMAGED} (a series is too short)") from None


def continued_from(case: Case, path: Path, role: str) -> Case:
    """Continue from a schedule on disk. `path` is a result's folder, or this operator's file in it."""
    schedule = read_bytes(path / f"{role}.json" if path.is_dir() else path, MAX_SCHEDULE_BYTES)
    return continued(case, schedule.removeprefix(b"\xef\xbb\xbf"))
