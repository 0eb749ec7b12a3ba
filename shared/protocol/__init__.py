"""The messages of a negotiation's rounds: `requests.py` has the coordinator's, `replies.py` the operators'.

The messages that open, end and bind a run are in `shared.service.wire`.
"""

from shared.protocol.base import (
    ADMM_PHASES as ADMM_PHASES,
    LIMITED_PHASES as LIMITED_PHASES,
    ROLES as ROLES,
    ByTurbine as ByTurbine,
    Digest as Digest,
    Message as Message,
    Phase as Phase,
    Role as Role,
    RunStatus as RunStatus,
    by_turbine as by_turbine,
    other_role as other_role,
    to_array as to_array,
)
from shared.protocol.hello import PROTOCOL as PROTOCOL, Hello as Hello
from shared.protocol.released import Answer as Answer, Proposal as Proposal, Quote as Quote, Quotes as Quotes
from shared.protocol.settings import (
    Balancing as Balancing,
    BillRule as BillRule,
    Method as Method,
    Momentum as Momentum,
    Scheme as Scheme,
    Settings as Settings,
    as_billed_then as as_billed_then,
)
