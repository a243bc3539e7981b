"""When and where the operations of decoded solutions run."""

from dataclasses import dataclass

from dhfs.model.shop import Floats, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Timetable:
    """The operations of one solution as (jobs, stages), or of a batch as (rows, jobs, stages).

    Where a job skips a stage, or a partial solution leaves it out, the machine is -1, the level is
    0, and the times are NaN.

    Attributes
    ----------
    machine
        An index into ``instance.machines``. `Evaluator.genes` gives the gene for it.
    slack
        How much later the operation could start without a later makespan, if each machine keeps its
        sequence and the other operations give way. If tardiness or late jobs are among the
        objectives, no job may become later than both its due date and its present end either. An
        operation with no slack is critical. All can use their slack at once, so ``start + slack``
        is a feasible timetable too.
    objectives
        What `Evaluator.evaluate` returns.
    """

    machine: Ints
    level: Ints
    start: Floats
    end: Floats
    slack: Floats
    objectives: Floats
