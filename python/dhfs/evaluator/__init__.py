"""From genes to objectives: `public` for users, `batch` for the algorithms."""

from dhfs.evaluator.public import Evaluator
from dhfs.evaluator.timetable import Timetable

__all__ = ["Evaluator", "Timetable"]
