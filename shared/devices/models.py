"""The devices of one case in a model, and their parts of results and set points."""

from collections.abc import Mapping
from typing import Any, TypeVar

from shared.basics.arrays import Floats
from shared.basics.variables import Solved, SolvedStep, Variable
from shared.devices.kind import DeviceKind, DeviceModel, ResultPart
from shared.devices.store import HasStore, Store
from shared.results.schedule import Schedule

Model = TypeVar("Model", bound=DeviceModel)


class DeviceModels:
    """Each device's model, by kind and name."""

    def __init__(self, models: Mapping[DeviceKind, Mapping[str, DeviceModel]]) -> None:
        self._models = models

    def of(self, model_type: type[Model]) -> list[Model]:
        """Return the models of this class, in the order in which they were built."""
        models = (model for named in self._models.values() for model in named.values())
        return [model for model in models if isinstance(model, model_type)]

    def stores(self) -> dict[Store, HasStore]:
        """Return each store with the model of its device."""
        models = (model for model in self.of(DeviceModel) if isinstance(model, HasStore))
        return {model.store: model for model in models if model.store}

    def results(self, part: ResultPart, solved: Solved | SolvedStep) -> dict[str, Any]:
        """Return one part of each device's result, such as its plan, by kind and name.

        The keys are the fields that `DeviceKinds.with_results` declares.
        """
        fields = {}
        for kind, named in self._models.items():
            if kind.result_type(part):
                found = {name: getattr(model, part)(solved) for name, model in named.items()}
                fields[kind.key_of(part)] = {name: one for name, one in found.items() if one is not None}
        return fields

    def restore(self, schedule: Schedule) -> dict[Variable, Floats]:
        """Return the values of all devices' day-ahead variables in a stored schedule."""
        solved: dict[Variable, Floats] = {}
        for kind, named in self._models.items():
            plans = getattr(schedule, kind.key_of("plan"), {})
            for name, model in named.items():
                solved |= model.restore(plans.get(name), schedule.nominations_mw)
        return solved
