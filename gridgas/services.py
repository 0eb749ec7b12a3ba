"""Construction of any of the three services by name.

Only the chosen service's package is imported, because the other two may not be installed on its host.
"""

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
    """Import and return the types and functions of the `grid` or the `gas` operator."""
    kind: OperatorKind = import_module(f"{role}_operator.service").KIND
    return kind


def build_service(
    name: str, config: ServiceConfig, tokens: Mapping[str, str], case: "OperatorCase | None" = None
) -> "Service":
    """Build the coordinator's or an operator's service. An operator may start with a case."""
    if isinstance(config, CoordinatorConfig):
        with own_coordinator():
            from coordinator.service import build_coordinator

        return build_coordinator(config, tokens)
    from shared.service.operator.service import build_operator

    assert isinstance(config, OperatorConfig)
    return build_operator(operator_kind(name), config, tokens, case)


def page_link(url: str, token: str) -> str:
    """Return a link that signs in to a service's page.

    The token is in the URL's fragment, which browsers do not send, so it reaches no server's log.
    """
    from urllib.parse import quote

    return f"{url.rstrip('/')}/#token={quote(token, safe='')}"
