"""From genes to objectives: `public` for users, `batch` for the algorithms."""

from dhfs.evaluator.public import Evaluator

__all__ = ["Evaluator"]
