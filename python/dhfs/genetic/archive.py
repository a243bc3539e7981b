"""The best solutions of a run, and the one place where a genetic algorithm decodes."""

import numpy as np

from dhfs.evaluator.batch import Decoder
from dhfs.model.encoding import Solutions
from dhfs.model.pareto import best_of
from dhfs.model.shop import Floats, Ints
from dhfs.operators.population import Population
from dhfs.search.budget import Budget

# Some hundredths of a second's work. On a large instance, the clock and Ctrl-C are heeded this
# often.
OPERATIONS_A_PIECE = 2_000_000


class SolutionArchive:
    """Evaluates solutions against a budget, and keeps the non-dominated set of all of them.

    Attributes
    ----------
    objectives
        (points, 2), rising in the first objective and falling strictly in the second.
    """

    def __init__(self, decoder: Decoder, budget: Budget, cap: float = np.inf) -> None:
        self._makespans: Floats = np.empty(0)
        self._cap, self._for_makespans = (
            cap,
            Decoder(decoder.shop.plain) if decoder.shop.pair.is_dated else None,
        )
        self.objectives: Floats = np.empty((0, 2))
        self._solutions: list[Solutions] = []
        self._decoder = decoder
        self._budget = budget
        self._rows_a_piece = max(OPERATIONS_A_PIECE // decoder.shop.visits.size, decoder.threads)

    def evaluate(self, solutions: Solutions, *, with_used: bool = False) -> Population:
        """Decode as many of the leading rows as the budget pays for.

        The run's very first piece is always decoded.

        Noting the machines in use takes over half as long again, so it must be asked for.
        """
        size = int(min(len(solutions.order), self._budget.evaluations_left))
        objectives, by_factory = (
            np.empty((size, 2)),
            np.empty((size, self._decoder.shop.factories, 2)),
        )
        used = np.empty((size, *solutions.machine.shape[1:]), dtype=np.int32) if with_used else None
        done = 0
        while done < size and not (self._solutions and self._budget.stopped_by):
            rows = slice(done, min(done + self._rows_a_piece, size))
            piece, outputs = (
                solutions.take(rows),
                (by_factory[rows], None if used is None else used[rows]),
            )
            figures = self._decoder.native.decode(*piece, self._decoder.threads, *outputs)
            assert figures is not None, "the operators make contiguous int32 genes"
            objectives[rows], done = figures, rows.stop
            self._budget.spend(len(figures))
            self._offer(piece, figures)
        paid = slice(done)
        return Population(
            solutions.take(paid),
            objectives[paid],
            by_factory[paid],
            None if used is None else used[paid],
        )

    def timetable(self, point: int) -> tuple[Ints, Floats]:
        return self._decoder.timetables(self._solutions[point])

    def _offer(self, solutions: Solutions, objectives: Floats) -> None:
        # Most batches hold nothing new, which one binary search shows.
        to_beat = np.concatenate([[np.inf], self.objectives[:, 1]])
        faster = self.objectives[:, 0].searchsorted(objectives[:, 0], side="right")
        is_new = objectives[:, 1] < to_beat[faster]
        if self._for_makespans:
            # One that ties may end sooner, and any may be the first to keep to the cap.
            is_new |= (objectives[:, 1] == to_beat[faster]) | (self._makespans > self._cap).any()
        new = np.flatnonzero(is_new)
        if not len(new):
            return
        known = len(self.objectives)
        merged = np.concatenate([self.objectives, objectives[new]])
        ends = (
            self._for_makespans.objectives(solutions.take(new))
            if self._for_makespans
            else objectives[new]
        )
        makespans = np.append(self._makespans, ends[:, 0])
        kept = best_of(merged, makespans, self._cap)
        self.objectives, self._makespans = merged[kept], makespans[kept]
        # Copies, since a view of one row would keep its whole batch alive.
        self._solutions = [
            self._solutions[row]
            if row < known
            else Solutions(*(genes[new[row - known]].copy() for genes in solutions))
            for row in kept.tolist()
        ]
