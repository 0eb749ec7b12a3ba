"""What a device's file defines: its keys, its model, and `KIND`, which ties them together."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from types import UnionType
from typing import Any, ClassVar, Literal, get_args, get_type_hints

from pydantic import BaseModel

from shared.basics.errors import Fault, ModelError
from shared.basics.variables import Solved, SolvedStep
from shared.case import Name, OperatorCase, Part
from shared.case.faults import ProfileUses
from shared.devices.handover import Handover
from shared.protocol import ByTurbine
from shared.results.tables import TidyTable

ResultPart = Literal["plan", "output", "setpoints"]


class Device(Part):
    """The keys of one device in a case file."""

    # The ways in which an error in its `profile` can raise the cost or violate a limit: 1 up, -1 down.
    harmful_deviations: ClassVar[tuple[int, ...]] = (1, -1)

    name: Name

    def sites(self, key: str) -> list[tuple[str, str]]:
        """Each bus or node that it is connected to, after the place of that key within the device."""
        return [(key, getattr(self, key))]

    def faults(self, place: str, case: OperatorCase, uses: ProfileUses) -> Iterator[Fault]:
        """Faults between its keys. Its name, site, profile and series' lengths are checked already."""
        yield from ()

    def carried_on(self, handover: Handover) -> dict[str, Any]:
        """The keys that change when a new plan takes over. A device that ties its steps must give them."""
        return {}


class DeviceModel:
    """One device in its operator's model. Results and set points get the fields that its methods return."""

    def __init__(self, device: Any, builder: Any) -> None:
        """States its variables, rules, injections and costs."""

    def plan(self, solved: Solved) -> BaseModel | None:
        """Its day-ahead decisions, for the result."""
        return None

    def output(self, solved: Solved) -> BaseModel | None:
        """What it does in one scenario of the result."""
        return None

    def restore(self, plan: Any, nominations_mw: ByTurbine) -> Solved:
        """The inverse of `plan`: its day-ahead variables, from a stored result."""
        return {}

    def setpoints(self, solved: SolvedStep) -> Mapping[Any, float] | BaseModel | None:
        """Its state in one step of the day."""
        return None


@dataclass(frozen=True)
class Bar:
    """A series of the kind's output or plan, summed over its devices in the dispatch chart."""

    label: str
    series: str
    below_axis: bool = False
    layer: int = 0  # lower layers are stacked first


@dataclass(frozen=True, kw_only=True)
class DeviceKind:
    """A kind of device. Its file names it `KIND`, and the rest of the product finds it there."""

    key: str  # of its list in a case, and of its entries in results, set points and tables
    noun: str  # one of them, in messages and tables
    model: type[DeviceModel]
    # The fields of its plan and output, at any depth, that hold one entry for each step. Device files of
    # earlier releases leave this out, and then every list counts as a series.
    series: tuple[str, ...] | None = None
    plan_key: str | None = None  # if a result lists the plans under another key
    tables: Callable[[Any], Mapping[str, TidyTable]] | None = None  # absent: from its plan and output
    colour: str | None = None  # of theme.css, or `turbine` for each turbine's own; absent: not on the map
    bars: tuple[Bar, ...] | None = None  # absent: what it draws counts as load
    level_chart: tuple[str, str] | None = None  # title and axis, for a plan with `level_mwh`

    def __post_init__(self) -> None:
        for name in self.series or ():
            if name not in _field_names(self.result_type("plan")) | _field_names(self.result_type("output")):
                raise ModelError(f'{self.key} declares the series "{name}", which its plan and output lack')

    def is_series(self, field: str) -> bool:
        """Return whether this field of the plan or output holds one entry for each step."""
        return self.series is None or field in self.series

    @property
    def device_type(self) -> Any:
        """The class of its keys, which the model is made from."""
        return next(iter(get_type_hints(self.model.__init__).values()))

    def result_type(self, part: ResultPart) -> Any:
        """What the model's method of that name returns; None if it defines no such method."""
        if (method := getattr(self.model, part)) is getattr(DeviceModel, part):
            return None
        returned = get_type_hints(method)["return"]
        return get_args(returned)[0] if isinstance(returned, UnionType) else returned

    def key_of(self, part: ResultPart) -> str:
        return self.plan_key if part == "plan" and self.plan_key else self.key


def _field_names(annotation: Any) -> set[str]:
    """Return the names of the fields of a result type, and of all the results nested in it."""
    fields = getattr(annotation, "model_fields", {})
    inner = [field.annotation for field in fields.values()] or get_args(annotation)
    return set(fields).union(*map(_field_names, inner))
