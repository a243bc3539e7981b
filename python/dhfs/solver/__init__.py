"""The default solver: an archive of timetables, improved by annealing toward aims in time.

`loop` runs the `phases` that `strategy` chooses for a question. A phase makes tasks, which
`annealing` runs in the core. `parameters` has every tuning value.
"""

from dhfs.solver.loop import Solver

__all__ = ["Solver"]
