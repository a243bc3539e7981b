"""Planning again, from the middle of a schedule, after something has changed."""

from dhfs.replanning.public import replan

__all__ = ["replan"]
