"""The grid operator's work on the day itself: set points, and revisions of the plan."""
