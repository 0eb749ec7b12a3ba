"""Any of the three services by name. Only that one is imported, as a host may hold only that one."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING

from gridgas.neighbours import own_coordinator
from shared.service.config import CoordinatorConfig, OperatorConfig, ServiceConfig

if TYPE_CHECKING:
    from shared.case import OperatorCase
    from shared.service.app import Service
    from shared.service.operator.kind import OperatorKind


def operator_kind(role: str) -> "OperatorKind":
    kind: OperatorKind = import_module(f"{role}_operator.service").KIND
    return kind


def build_service(
    name: str, config: ServiceConfig, tokens: Mapping[str, str], case: "OperatorCase | None" = None
) -> "Service":
    if isinstance(config, CoordinatorConfig):
        with own_coordinator():
            from coordinator.service import build_coordinator

        return build_coordinator(config, tokens)
    from shared.service.operator.service import build_operator

    assert isinstance(config, OperatorConfig)
    return build_operator(operator_kind(name), config, tokens, case)


def page_link(url: str, token: str) -> str:
    """Signs in to a service's page. Browsers do not send the fragment, so it reaches no log."""
    from urllib.parse import quote

    return f"{url.rstrip('/')}/#token={quote(token, safe='')}"
