"""What a device's file defines: its keys, its model, and the `KIND` that ties them together."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from types import UnionType
from typing import Any, ClassVar, Literal, get_args, get_type_hints

from pydantic import BaseModel

from shared.basics.arrays import Floats
from shared.basics.errors import Fault, ModelError
from shared.basics.fields import optional
from shared.basics.variables import Solved, SolvedStep
from shared.case import Name, OperatorCase, Part
from shared.case.faults import ProfileUses
from shared.devices.handover import Handover
from shared.devices.tracking import StateTracker
from shared.protocol import ByTurbine
from shared.results.tables import TidyTable

ResultPart = Literal["plan", "output", "setpoints"]


class Device(Part):
    """The keys of one device in a case file."""

    # The directions in which an error in `profile` can raise the cost or violate a limit: 1 up, -1 down.
    harmful_deviations: ClassVar[tuple[int, ...]] = (1, -1)

    name: Name
    label: Name | None = optional("Another name, as in an imported file. The pages can search for it.")

    def sites(self, key: str) -> list[tuple[str, str]]:
        """Return the device's connections, as pairs such as ("bus", "7"): the key, and the site's name."""
        return [(key, getattr(self, key))]

    def faults(self, place: str, case: OperatorCase, uses: ProfileUses) -> Iterator[Fault]:
        """Yield the faults that involve several of the device's keys.

        Its name, its site, its profile and the lengths of its series are checked elsewhere.
        """
        yield from ()

    def state_tracker(self) -> StateTracker[Any] | None:
        """Return the rules by which the device's state changes, so that each plan records that state."""
        return None

    def carried_on(self, handover: Handover) -> dict[str, Any]:
        """Return the keys that change when a new plan takes over, such as a store's initial level.

        Every device whose constraints link one step to another must override this or `state_tracker`.
        """
        tracker = self.state_tracker()
        return tracker.carried_on(handover) if tracker else {}

    @property
    def can_be_derated(self) -> bool:
        """Whether the owner can report an outage of this device. If so, it must override `derated`."""
        return False

    def derated(self, available: Floats, case: OperatorCase) -> dict[str, Any]:
        """Return the keys that change if at most this share of its capacity is available in each step."""
        raise NotImplementedError


class DeviceModel:
    """One device in its operator's model.

    The return annotations of `plan`, `output` and `setpoints` become fields of the result and of the set
    points.
    """

    def __init__(self, device: Any, builder: Any) -> None:
        """Add the device's variables, constraints, injections and costs to the builder."""

    def plan(self, solved: Solved) -> BaseModel | None:
        """Return the device's day-ahead decisions, for the result."""
        return None

    def output(self, solved: Solved) -> BaseModel | None:
        """Return the device's dispatch in one scenario, for the result."""
        return None

    def restore(self, plan: Any, nominations_mw: ByTurbine) -> Solved:
        """Return the values of the day-ahead variables from a stored plan: the inverse of `plan`."""
        return {}

    def setpoints(self, solved: SolvedStep) -> Mapping[Any, float] | BaseModel | None:
        """Return the device's set points in one step."""
        return None


@dataclass(frozen=True)
class Bar:
    """One bar of the dispatch chart: a series of a kind's output or plan, summed over its devices."""

    label: str
    series: str
    below_axis: bool = False
    layer: int = 0  # lower layers are stacked first


@dataclass(frozen=True, kw_only=True)
class DeviceKind:
    """A kind of device. `DeviceKinds` finds it under the name `KIND` in the device's module."""

    key: str  # names the kind's list in a case, and its entries in results, set points and tables
    noun: str  # what messages and tables call one such device
    model: type[DeviceModel]
    # The fields of its plan and output that hold one entry for each step. They may lie in nested results and
    # dictionaries, but not inside a list. Device files of earlier releases leave this out, and then every
    # list counts as a series.
    series: tuple[str, ...] | None = None
    plan_key: str | None = None  # the key of the plans in a result, if it is not `key`
    # Without `tables`, the kind's table has a column for each series.
    tables: Callable[[Any], Mapping[str, TidyTable]] | None = None
    # A colour of theme.css, or `turbine` for the colour of the device's nomination. Absent: not on the map.
    colour: str | None = None
    bars: tuple[Bar, ...] | None = None  # absent: the power that it draws is shown as part of the load
    level_chart: tuple[str, str] | None = None  # title and axis label of a chart of the plan's `level_mwh`

    def __post_init__(self) -> None:
        for name in self.series or ():
            if name not in _field_names(self.result_type("plan")) | _field_names(self.result_type("output")):
                raise ModelError(f'{self.key} declares the series "{name}", which its plan and output lack')

    def is_series(self, field: str) -> bool:
        """Return whether this field of the plan or output holds one entry for each step."""
        return self.series is None or field in self.series

    @property
    def device_type(self) -> Any:
        """The class of the device's keys, read from the annotation in the model's `__init__`."""
        return next(iter(get_type_hints(self.model.__init__).values()))

    def result_type(self, part: ResultPart) -> Any:
        """Return the type that the model's method `part` returns, or None if it has no such method."""
        if (method := getattr(self.model, part)) is getattr(DeviceModel, part):
            return None
        returned = get_type_hints(method)["return"]
        return get_args(returned)[0] if isinstance(returned, UnionType) else returned

    def key_of(self, part: ResultPart) -> str:
        """Return the key under which a result or the set points list this part."""
        return self.plan_key if part == "plan" and self.plan_key else self.key


def _field_names(annotation: Any) -> set[str]:
    """Return the names of the fields of a result type, and of all the results nested in it."""
    fields = getattr(annotation, "model_fields", {})
    inner = [field.annotation for field in fields.values()] or get_args(annotation)
    return set(fields).union(*map(_field_names, inner))
