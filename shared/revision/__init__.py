"""Revisions. The rest of the day is planned as a shorter case, and then joined to the earlier steps."""

from shared.revision.past import Past as Past
from shared.revision.rest import RestOfDay, Revising, in_the_revised_steps, revised_steps

__all__ = ["RestOfDay", "Revising", "in_the_revised_steps", "revised_steps"]
