"""The messages of a negotiation. `shared.service.wire` has those that open, end and bind a run."""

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
from shared.protocol.released import (
    Answer as Answer,
    Hello as Hello,
    Proposal as Proposal,
    Quote as Quote,
    Quotes as Quotes,
)
from shared.protocol.settings import (
    Balancing as Balancing,
    BillRule as BillRule,
    Method as Method,
    Momentum as Momentum,
    Scheme as Scheme,
    Settings as Settings,
    as_billed_then as as_billed_then,
)
