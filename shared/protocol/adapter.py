"""Translates between the typed messages and the `Proposal` and `Answer` of protocols 1 and 2.

It serves services and programs of earlier releases, and the rounds that they stored.
"""

import json
from typing import Any

from pydantic import TypeAdapter, ValidationError

from shared.protocol import replies, requests
from shared.protocol.base import ByTurbine, Message, Role
from shared.protocol.quotes import DayQuote, GasQuote, StepQuote
from shared.protocol.released import Answer, Proposal, Quote
from shared.protocol.replies import AnyReply, Reply
from shared.protocol.requests import Request

# This stands in for the digest that an operator of protocol 1 cannot give. It is not a valid digest, so no
# operator can send it.
UNSIGNED = "unsigned"

_REQUEST: TypeAdapter[Request] = TypeAdapter(Request)
_RELEASED_NAMES = dict.fromkeys(("granted_mw", "requested_mw", "target_mw"), "nominations_mw")
_RELEASED_NAMES["tariff"] = "prices"
_STATUSES: dict[type[Message], str] = {  # A reply that is not listed has the status `ok`.
    replies.RationRequest: "refused",
    replies.NoPlan: "refused",
    replies.Refused: "refused",
    replies.Kept: "kept",
    replies.Accepted: "accepted",
    replies.BillAccepted: "accepted",
    replies.WouldLose: "short",
    replies.Infeasible: "infeasible",
    replies.Failed: "failed",
}


class Untranslatable(ValueError):
    """A proposal or an answer has no meaning in its phase. The text says what its sender did."""


def as_proposal(request: Request, gas_request: Request | None = None) -> Proposal:
    """Return a typed request as a `Proposal`.

    A `NextTrial` has no prices, but a proposal needs them. They are taken from `gas_request`, the request
    that the gas operator got in the same round.
    """
    fields = _released_fields(request)
    match request:
        case requests.QuoteRelaxation():
            fields["trial"] = 0
        case requests.QuoteTrial(shortage_price=price):
            fields["prices"] = {name: [price] * len(mw) for name, mw in request.nominations_mw.items()}
        case requests.NextTrial(quotes=[*_, delivered]):
            fields["nominations_mw"] = delivered.nominations_mw
            fields["prices"] = (as_proposal(gas_request) if gas_request else delivered).prices
    return Proposal(phase=request.phase, **_known_to(Proposal, fields))


def as_answer(reply: Reply) -> Answer:
    fields = _released_fields(reply) | {"status": _STATUSES.get(type(reply), "ok")}
    if isinstance(reply, replies.Quoted):
        fields["nominations_mw"] = reply.quotes[-1].nominations_mw
    return Answer(**{name: value for name, value in _known_to(Answer, fields).items() if value != UNSIGNED})


def as_request(proposal: Proposal, role: Role) -> Request:
    fields = _typed_fields(proposal) | {"fallback_feasible": proposal.fallback_feasible}
    fields |= {name: fields[released] for name, released in _RELEASED_NAMES.items()}
    fields["shortage_price"] = max((max(row, default=0.0) for row in proposal.prices.values()), default=0.0)
    request: Request = _built(_request_type(proposal, role), fields)
    return request


def as_reply(answer: Answer, request: Request, protocol: int = 2) -> Reply:
    """Return an `Answer` as the typed reply to `request`. Fields that this reply lacks are dropped."""
    allowed = (*request.replies, replies.Infeasible, replies.Failed)
    kind = next((kind for kind in allowed if _STATUSES.get(kind, "ok") == answer.status), None)
    if kind is None:
        raise Untranslatable(f"answered `{answer.status}`, which has no meaning in {request.phase}")
    if kind is replies.RationRequest and answer.nominations_mw is None:
        kind = replies.NoPlan
    elif kind is replies.Plan and isinstance(request, requests.Grant):
        kind = replies.Plan if request.covers(answer.nominations_mw or {}) else replies.GasRequest
    elif kind is replies.Accepted and protocol == 1 and answer.terms_digest is None:
        return replies.Accepted.model_construct(terms_digest=UNSIGNED)
    reply: Reply = _built(kind, _typed_fields(answer))
    return reply


def stored_request(text: str) -> Request | Proposal:
    """Read a request as it crossed the wire, in whichever protocol that was."""
    document = json.loads(text)
    return _REQUEST.validate_python(document) if "kind" in document else Proposal.model_validate(document)


def stored_reply(text: str) -> Reply | Answer:
    """Read a reply as it crossed the wire, in whichever protocol that was."""
    document = json.loads(text)
    return AnyReply.model_validate(document).root if "kind" in document else Answer.model_validate(document)


def typed_request(message: Request | Proposal, role: Role) -> Request:
    return as_request(message, role) if isinstance(message, Proposal) else message


def as_released_quote(quote: GasQuote) -> Quote:
    averages = {"average_prices": [quote.average_price]} if isinstance(quote, DayQuote) else {}
    return Quote(**_known_to(Quote, dict(quote) | averages))


def as_typed_quote(quote: Quote) -> GasQuote:
    if len(quote.average_prices) == 1 and any(len(row) > 1 for row in quote.prices.values()):
        return DayQuote(**_known_to(DayQuote, dict(quote)), average_price=quote.average_prices[0])
    return StepQuote(**dict(quote))


def _request_type(proposal: Proposal, role: Role) -> type[Message]:
    match proposal.phase:
        case "fallback" | "ration" if role == "grid":
            return requests.Grant
        case "commit" if proposal.trial is not None and role == "grid":
            return requests.NextTrial
        case "commit" if proposal.trial is not None:
            return requests.QuoteRelaxation if proposal.least_mw is None else requests.QuoteTrial
        case "bill":
            return requests.NameBill if proposal.bill is None else requests.TakeBill
    by_phase: dict[str, type[Message]] = {
        "fallback": requests.Allocate,
        "ration": requests.Ration,
        "prove": requests.ProveFallback,
        "relax": requests.RelaxRound,
        "commit": requests.CommitRound,
        "refine": requests.RefineRound,
        "settle": requests.Settle,
        "certify": requests.Certify,
    }
    return by_phase[proposal.phase]


def _released_fields(message: Message) -> dict[str, Any]:
    """Return a typed message's fields under the names of protocol 2.

    That protocol has no list of steps to ration, so the nomination is set to zero in all other steps.
    """
    fields = {_RELEASED_NAMES.get(name, name): value for name, value in message}
    if "steps" in fields:
        fields["nominations_mw"] = {
            name: [mw * (step in fields["steps"]) for step, mw in enumerate(row, 1)]
            for name, row in fields["nominations_mw"].items()
        }
    return fields | {"quotes": [as_released_quote(quote) for quote in fields.get("quotes", ())] or None}


def _typed_fields(message: Proposal | Answer) -> dict[str, Any]:
    fields = {name: value for name, value in message if value is not None}
    if message.quotes:
        fields["quotes"] = [as_typed_quote(quote) for quote in message.quotes]
    table: ByTurbine = message.nominations_mw or {}
    return fields | {
        "steps": sorted({step for row in table.values() for step, mw in enumerate(row, 1) if mw})
    }


def _known_to(kind: type[Message], fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if name in kind.model_fields}


def _built(kind: type[Message], fields: dict[str, Any]) -> Any:
    try:
        return kind(**_known_to(kind, fields))
    except ValidationError as error:
        missing = str(error.errors()[0]["loc"][0]).replace("nominations_mw", "nominations")
        raise Untranslatable(f"sent no {missing}") from None
