"""The pass before validation, which checks keys and numbers and turns every series into plain values."""

import math
import re
from typing import Any, Literal, Protocol, get_args, get_origin

from pydantic import BaseModel

from shared.basics.text import listed, quoted
from shared.case import LARGEST_NUMBER, SMALLEST_DIVISOR, Series, Uncertainty
from shared.case.horizon import MAX_STEPS
from shared.casefile.day import CaseDay
from shared.casefile.document import Location
from shared.casefile.key_hints import same_key, same_quantity
from shared.casefile.places import MAX_FAULTS
from shared.casefile.shapes import bare, fields_of, is_model, must_be_positive, required_keys

Faults = list[tuple[Location, str]]

_MOST_FAULTS_SOUGHT = 50 * MAX_FAULTS
_NO_FILES = "an uploaded case cannot refer to a file; give the values, or send it with `gridgas upload`"
_NUMBER = re.compile(
    r"[-+]?([0-9]+(_[0-9]{3})*(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?|[-+]?(nan|inf|infinity)"
)
_COMMA_NUMBER = re.compile(r"[-+]?[0-9.]+,[0-9.,]+")


def kind_of(value: object) -> str:
    """Describe a value for a message: "a mapping", "a list", "nothing", or the value itself."""
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    return "nothing" if value is None else str(value).lower() if isinstance(value, bool) else quoted(value)


class TooManyFaults(Exception):
    """Ends the reading of a file with thousands of faults, so that it cannot keep a service busy."""


class Files(Protocol):
    """Reads the files that a case refers to. If that fails, a method records the faults and returns NaN."""

    def series(self, given: dict[str, Any], at: Location) -> Series: ...

    def uncertainty(self, given: dict[str, Any], at: Location) -> dict[str, float]: ...


class Preparer:
    """Makes a cleaned copy of the data. A bad number becomes NaN, so that the other checks can go on."""

    def __init__(self, faults: Faults, day: CaseDay | None = None, files: Files | None = None) -> None:
        self.faults = faults
        self.day = day
        self.files = files

    def prepare(self, annotation: Any, value: Any, at: Location) -> Any:
        """Return a cleaned copy of `value`, which stands at `at` and should have the type `annotation`."""
        self._stop_if_hopeless()
        kind = bare(annotation)
        if kind is float or kind is int or kind == Literal[1]:
            return self._number(value, at)
        if kind is str:
            return value.strip() if isinstance(value, str) else str(value) if type(value) is int else value
        if kind is Series:
            return self._series(value, at)
        if kind is Uncertainty and isinstance(value, dict) and {"forecast", "actual"} & value.keys():
            if self.files:
                return self.files.uncertainty(value, at)
            self.faults.append((at, _NO_FILES))
            return {"deviation": math.nan}
        if is_model(kind) and isinstance(value, dict):
            return self._part(kind, value, at)
        if get_origin(kind) is list and isinstance(value, list):
            return [self.prepare(get_args(kind)[0], item, (*at, index)) for index, item in enumerate(value)]
        if get_origin(kind) is dict and isinstance(value, dict):
            return {key: self.prepare(get_args(kind)[1], item, (*at, key)) for key, item in value.items()}
        return value

    def _stop_if_hopeless(self) -> None:
        if len(self.faults) > _MOST_FAULTS_SOUGHT:
            raise TooManyFaults

    def _part(self, model: type[BaseModel], given: dict[str, Any], at: Location) -> dict[str, Any]:
        fields = fields_of(model)
        part: dict[str, Any] = {}
        for key, value in given.items():
            self._stop_if_hopeless()
            known = key if key in fields else self._unknown_key(key, given, list(fields), at, part)
            if known is None:
                continue
            field = fields[known][1]
            if value is not None:
                # A misspelt key is read as the one meant, so that it is not also reported as missing.
                part[known] = number = self.prepare(field.annotation, value, (*at, key))
                if type(number) is float and 0 < number < SMALLEST_DIVISOR and must_be_positive(field):
                    cause = f"{number:g} is too small to solve with; the limit is {SMALLEST_DIVISOR:g}"
                    self.faults.append(((*at, key), cause))
            elif field.is_required():
                self.faults.append(((*at, key), "needs a value"))
        absent = (key for key in required_keys(model) if key not in part and key not in given)
        self.faults += [((*at, key), "this key is required") for key in absent if at]
        return part

    def _unknown_key(
        self, key: str, given: dict[str, Any], known: list[str], at: Location, part: dict[str, Any]
    ) -> str | None:
        """Report an unknown key, and return the key that was meant if its value can be used for that.

        For a key in another unit, such as `p_kw`, the right key is set to NaN in `part`. It is then neither
        reported as missing nor checked with a value in the wrong unit.
        """
        sought = known if len(self.faults) < MAX_FAULTS else []
        meant = same_key(key, sought)
        if meant:
            hint = f"did you mean {quoted(meant)}?"
        elif others := same_quantity(key, sought):
            hint = f"this is given as {' or '.join(map(quoted, others))}, with the value in that key's unit"
            if given.keys().isdisjoint(others):
                part[others[0]] = math.nan
        elif key.isdigit() and given[key] is None:
            hint = "if this follows a decimal comma, write a point instead"
        else:
            hint = f"the keys here are {listed(known, 30)}"
        self.faults.append(((*at, key), f"unknown key {quoted(key)}; {hint}"))
        return None if meant in given else meant

    def _number(self, value: Any, at: Location) -> float:
        text = value.strip().lower().replace("\u2212", "-") if isinstance(value, str) else ""
        number = value if type(value) in (int, float) else float(text) if _NUMBER.fullmatch(text) else None
        if number is None:
            hint = "; write it with a decimal point and no commas" if _COMMA_NUMBER.fullmatch(text) else ""
            cause = f"expected a number, found {kind_of(value)}{hint}"
        elif not math.isfinite(number):
            cause = f"expected a finite number, found {'NaN' if math.isnan(number) else 'infinity'}"
        elif abs(number) > LARGEST_NUMBER:
            cause = f"{number:g} is too large to solve with; the limit is {LARGEST_NUMBER:g} in magnitude"
        else:
            return number
        self.faults.append((at, cause))
        return math.nan

    def _series(self, value: Any, at: Location) -> Series:
        if isinstance(value, dict):
            if self.files:
                return self.files.series(value, at)
            self.faults.append(
                (at, _NO_FILES if "file" in value else "expected a number or a list of numbers")
            )
            return math.nan
        if isinstance(value, str) and value.strip().lower().endswith((".csv", ".xlsx", ".json")):
            self.faults.append((at, f"a series from a file is written as {{file: {quoted(value)}}}"))
            return math.nan
        if not isinstance(value, list):
            return self._number(value, at)
        if len(value) > MAX_STEPS:
            self.faults.append((at, f"has {len(value):,} values; the limit is {MAX_STEPS:,}"))
            return math.nan
        values = [self._number(item, (*at, index)) for index, item in enumerate(value)]
        return self.day.follow_clock(values) if self.day else values
