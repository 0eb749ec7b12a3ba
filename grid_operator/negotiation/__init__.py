"""The grid operator's side of the negotiation."""
