"""The devices of one case in a model, and their parts of results and set points."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from shared.arrays import Floats
from shared.devices.kind import DeviceKind, DeviceModel
from shared.schedule import Schedule
from shared.variables import Solved, SolvedStep, Variable

Model = TypeVar("Model", bound=DeviceModel)
Fields = dict[str, Any]  # of a result, by the keys of the kinds


class DeviceModels:
    """Each device's model, by kind and name."""

    def __init__(self, models: Mapping[DeviceKind, Mapping[str, DeviceModel]]) -> None:
        self._models = models

    def of(self, model_type: type[Model]) -> list[Model]:
        return [
            model
            for named in self._models.values()
            for model in named.values()
            if isinstance(model, model_type)
        ]

    def plans(self, solved: Solved) -> Fields:
        return {k.plan_key or k.key: self._each(k, lambda m: m.plan(solved)) for k in self._models if k.plan}

    def outputs(self, solved: Solved) -> Fields:
        return {k.key: self._each(k, lambda m: m.output(solved)) for k in self._models if k.output}

    def setpoints(self, solved: SolvedStep) -> Fields:
        return {k.key: self._each(k, lambda m: m.setpoints(solved)) for k in self._models if k.setpoints}

    def restore(self, schedule: Schedule) -> dict[Variable, Floats]:
        """The day-ahead variables of a stored result."""
        solved: dict[Variable, Floats] = {}
        for kind, named in self._models.items():
            plans = getattr(schedule, kind.plan_key or kind.key, {})
            for name, model in named.items():
                solved |= model.restore(plans.get(name), schedule.nominations_mw)
        return solved

    def _each(self, kind: DeviceKind, read: Callable[[DeviceModel], object]) -> dict[str, object]:
        return {
            name: found for name, model in self._models[kind].items() if (found := read(model)) is not None
        }
