"""The HTTP service that both operators use. `OperatorKind` holds what differs between them."""
