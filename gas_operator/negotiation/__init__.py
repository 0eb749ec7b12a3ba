"""The gas operator's side of the negotiation."""
