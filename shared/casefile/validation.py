"""Validates a case without stopping at the first fault, so that the user can correct all faults at once."""

import math
from functools import cache
from typing import Annotated, Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from shared.basics.patterns import cause_in_words
from shared.case import UNKNOWN, Series
from shared.casefile.document import Location
from shared.casefile.prepare import Faults, kind_of
from shared.casefile.shapes import bare, fields_of, is_model

Model = TypeVar("Model", bound=BaseModel)

_BOUNDS = {
    "greater_than": "above",
    "greater_than_equal": "at least",
    "less_than": "below",
    "less_than_equal": "at most",
}
_EXPECTED = {
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "dict_type": "a mapping of names to values",
    "int_from_float": "a whole number",
    "list_type": "a list",
    "model_type": "a mapping of keys to values",
    "string_too_short": "a name",
    "string_type": "a name (in quotes if need be)",
}


def validate(model: type[Model], data: Any, at: Location, faults: Faults) -> Model | None:
    """Return the validated model, or None after adding to `faults` those that are not yet reported."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        known = {location for location, _ in faults}
        for details in error.errors(include_url=False):
            location = (*at, *(step for step in details["loc"] if step != "[key]"))
            told = any(location[:size] in known for size in range(1, len(location) + 1))
            if not told and not _is_placeholder(details["input"]):
                faults.append((location, _cause(details)))
        if not faults:
            faults.append((at, _cause(error.errors()[0])))
        return None


def _is_placeholder(value: object) -> bool:
    """Return whether a value is or contains the NaN that replaces a number already reported as invalid."""
    return value is math.nan or (isinstance(value, list) and math.nan in value)


def _cause(details: ErrorDetails) -> str:
    """Reword one of pydantic's errors for the user."""
    kind, context, found = details["type"], details.get("ctx", {}), kind_of(details["input"])
    if kind == "missing":
        return "this key is required"
    if kind in _BOUNDS:
        return f"must be {_BOUNDS[kind]} {float(next(iter(context.values()))):g}, not {details['input']}"
    if kind in _EXPECTED:
        return f"expected {_EXPECTED[kind]}, found {found}"
    if kind == "literal_error":
        return f"expected {context['expected']}, found {found}"
    if kind == "too_long":
        return f"has {context['actual_length']} entries; the limit is {context['max_length']}"
    if kind == "too_short":
        return (
            f"needs at least {context['min_length']} {'entry' if context['min_length'] == 1 else 'entries'}"
        )
    return cause_in_words(details)


def salvage(annotation: Any, data: Any) -> Any:
    """Return the valid part of `data`, with NaN for invalid numbers and `UNKNOWN` for invalid names."""
    try:
        return _adapter(annotation).validate_python(data)
    except ValidationError:
        kind = bare(annotation)
    if is_model(kind):
        given = data if isinstance(data, dict) else {}
        return kind.model_construct(
            **{
                name: salvage(_constrained(kind, key), given.get(key, ...))
                for key, (name, field) in fields_of(kind).items()
                if key in given or field.is_required()
            }
        )
    if get_origin(kind) is list:
        return [salvage(get_args(kind)[0], item) for item in (data if isinstance(data, list) else [...])]
    if get_origin(kind) is dict:
        entries = data if isinstance(data, dict) else {UNKNOWN: ...}
        return {key: salvage(get_args(kind)[1], item) for key, item in entries.items()}
    if kind is Series and isinstance(data, list):
        return data
    return math.nan if kind in (float, int, Series) else UNKNOWN


@cache
def _constrained(model: type[BaseModel], key: str) -> Any:
    field = fields_of(model)[key][1]
    return Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation


@cache
def _adapter(annotation: Any) -> TypeAdapter[Any]:
    return TypeAdapter(annotation)
