"""Reads from the type annotations of the case classes what each place in a file should hold."""

from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from shared.case import Series


@cache
def fields_of(model: type[BaseModel]) -> dict[str, tuple[str, FieldInfo]]:
    """Return each field's attribute name and definition, by the key that a file uses for it."""
    return {field.alias or name: (name, field) for name, field in model.model_fields.items()}


@cache
def required_keys(model: type[BaseModel]) -> list[str]:
    return [key for key, (_, field) in fields_of(model).items() if field.is_required()]


@cache
def bare(annotation: Any) -> Any:
    """Return a type without its constraints and without `| None`."""
    if get_origin(annotation) is Annotated:
        return bare(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        members = [bare(member) for member in get_args(annotation) if member is not NoneType]
        if len(members) == 1:
            return members[0]
        if set(members) == set(get_args(Series)):
            return Series
    return annotation


def measured_type(case: BaseModel) -> Any:
    """Return the class of a case's `measured` section, which differs between the two operators."""
    annotation: Any = type(case).model_fields["measured"].annotation
    return bare(annotation)


def is_model(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def must_be_positive(field: FieldInfo) -> bool:
    return any(getattr(bound, "gt", None) == 0 for bound in field.metadata)
