"""A revision plans the rest of a day as a shorter case, and is published for the whole day."""

from shared.revision.rest import RestOfDay, Revising, in_the_revised_steps, revised_steps

__all__ = ["RestOfDay", "Revising", "in_the_revised_steps", "revised_steps"]
