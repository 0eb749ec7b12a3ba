"""Applies changes to a copy of a case. Mappings merge key by key, and list items are addressed by name."""

import json
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import TypeAdapter

from shared.basics.text import refusal, suggestion
from shared.case import OperatorCase

Case = TypeVar("Case", bound=OperatorCase)


def as_changed_document(case: OperatorCase, changes: Mapping[str, Any], place: str) -> bytes:
    """Return the case with the changes applied, as JSON that has yet to be validated."""
    data = merged(case.model_dump(mode="json", exclude_defaults=True), changes, place)
    return json.dumps(
        data,
        separators=(",", ":"),
        default=lambda value: value.tolist() if hasattr(value, "tolist") else str(value),
    ).encode()


def with_state(case: Case, state: Mapping[str, Any]) -> Case:
    """Return the case with a starting state, such as store levels, taken from an earlier plan.

    Only the top-level keys in `state` are validated again, so a large network adds no time.
    """
    fields: Any = type(case).model_fields
    data = merged(case.model_dump(include=set(state)), state, "start")
    return case.model_copy(
        update={
            key: TypeAdapter(fields[key].annotation).validate_python(value) for key, value in data.items()
        }
    )


def state_in(case: OperatorCase, state: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values that the case has for the keys of a starting state, in the same form.

    For a device that the case lacks, the values of `state` are repeated.
    """

    def own(data: Any, like: Any) -> Any:
        if not isinstance(like, Mapping):
            return data
        parts = {item["name"]: item for item in data} if isinstance(data, list) else data or {}
        return {key: own(parts[key], value) if key in parts else value for key, value in like.items()}

    return dict(own(case.model_dump(include=set(state)), state))


def merged(old: Any, new: Any, place: str) -> Any:
    """Return `old` with the changes in `new`. A value of None removes a key or an item.

    For example, `{"turbines": {"MT1": {"p_max_mw": 2}}}` changes one key of the list item named MT1.
    """
    if isinstance(new, Mapping) and isinstance(old, dict):
        both = old | {key: merged(old.get(key), value, f"{place}.{key}") for key, value in new.items()}
        return {key: value for key, value in both.items() if value is not None}
    if isinstance(new, Mapping) and isinstance(old, list) and all(isinstance(item, dict) for item in old):
        names = [item["name"] for item in old if "name" in item]
        for name in new.keys() - names:
            raise refusal("", place, f"nothing here is named {name!r}{suggestion(str(name), names)}")
        items = (merged(item, new.get(item.get("name"), {}), place) for item in old)
        return [item for item in items if item is not None]
    return new
