"""The evaluator that a study gives to a user's algorithm, and its account of the run."""

import threading
from collections.abc import Sequence
from typing import NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from dhfs.evaluator.arrays import Given
from dhfs.evaluator.batch import MUTATIONS
from dhfs.evaluator.public import Evaluator, Seed
from dhfs.evaluator.timetable import Timetable
from dhfs.model.encoding import Solutions
from dhfs.model.instance import Instance
from dhfs.model.result import Result
from dhfs.model.schedule import Schedule
from dhfs.model.shop import Floats
from dhfs.search.budget import Budget
from dhfs.study.convergence import Convergence

# What `CountingEvaluator` inherits, since it decodes nothing. A test holds that every other public
# name of `Evaluator` is overridden, so that no new way of scoring escapes the count.
FREE = (
    "MUTATIONS",
    "OBJECTIVES",
    "instance",
    "objectives",
    "durations",
    "powers",
    "genes",
    "random",
    "repair",
    "key_count",
    "from_keys",
)
# A plant has the greatest of its factories' values in these objectives, and the sum in the others.
_GREATEST = ("makespan", "max_load")


class Ledger:
    """Books the evaluations of one run on its budget, from any thread, and notes their points."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.convergence = Convergence(budget)
        self._lock = threading.Lock()
        self._last_summary: Result | None = None
        self._cost_of_summary = 0

    def book(self, evaluations: int, points: Floats | None = None) -> None:
        """Count evaluations, and note the points of the whole schedules among them."""
        with self._lock:
            self.budget.spend(evaluations)
            if points is not None:
                self.convergence.note(points)

    def book_points(self, points: Floats) -> None:
        """Count one evaluation for each of (points, objectives)."""
        with self._lock:
            # A batch is cut at the checkpoints, so that its size does not shape the curve.
            while len(points) > 1 and len(points) > (room := self.convergence.room()):
                self._spend(points[: int(room)])
                points = points[int(room) :]
            self._spend(points)

    def book_result(self, result: Result, evaluations: int, points: Floats) -> None:
        """Count the solutions that a result with these points was made from."""
        with self._lock:
            if not self.convergence.is_improved_by(points):
                self._last_summary = result
                self._cost_of_summary = evaluations
        self.book(evaluations, points)

    def evaluations_for(self, answer: object) -> int | None:
        """What the run spent to give this answer, or None if nothing was counted."""
        evaluations = self.budget.evaluations
        if isinstance(answer, Result):
            # Handing in solutions that were already scored is not part of the search.
            if answer is self._last_summary:
                evaluations -= self._cost_of_summary
            if answer.run is not None:
                return evaluations + answer.run.evaluations_used
        return evaluations or None

    def _spend(self, points: Floats) -> None:
        self.budget.spend(len(points))
        self.convergence.note(points)


class CountingEvaluator(Evaluator):
    """An `Evaluator` that counts each solution that it decodes.

    A study gives one to a function that takes ``evaluator``, and records from it what the run spent
    and how its front grew. Make one yourself to try that function outside a study.

    It can be shared between threads. It does not pickle, since a copy in another process would not
    be counted.
    """

    def __init__(self, instance: Instance, *, objective: str | Sequence[str] = "both") -> None:
        super().__init__(instance, objective=objective)
        self._ledger = Ledger(Budget())

    @property
    def evaluations_used(self) -> int:
        """The count so far."""
        return self._ledger.budget.evaluations

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a CountingEvaluator cannot be pickled, since what another process evaluates would not "
            "be counted"
        )

    def __deepcopy__(self, memo: object) -> Self:
        # Libraries such as pymoo copy their problem, and the copy must add to the same count.
        return self

    def evaluate(
        self,
        order: ArrayLike,
        factory: ArrayLike,
        machine: ArrayLike | None = None,
        *,
        threads: int | None = 1,
        partial: bool = False,
    ) -> Floats:
        objectives = super().evaluate(order, factory, machine, threads=threads, partial=partial)
        self._book(objectives, order if partial else None)
        return objectives

    def evaluate_factories(
        self,
        order: ArrayLike,
        factory: ArrayLike,
        machine: ArrayLike | None = None,
        *,
        threads: int | None = 1,
        partial: bool = False,
    ) -> Floats:
        found = super().evaluate_factories(
            order, factory, machine, threads=threads, partial=partial
        )
        is_greatest = [name in _GREATEST for name in self.objectives]
        objectives = np.where(is_greatest, found.max(axis=-2), found.sum(axis=-2))
        self._book(objectives, order if partial else None)
        return found

    def evaluate_insertions(
        self,
        order: ArrayLike,
        factory: ArrayLike,
        machine: ArrayLike | None = None,
        *,
        job: ArrayLike,
        by_factory: bool = False,
        threads: int | None = 1,
    ) -> Floats:
        found = super().evaluate_insertions(
            order, factory, machine, job=job, by_factory=by_factory, threads=threads
        )
        are_whole = not by_factory and found.shape[-2] == self._shop.jobs
        points = found.reshape(-1, found.shape[-1]) if are_whole else None
        self._ledger.book(_different_insertions(found, order, factory), points)
        return found

    def evaluate_starts(
        self,
        machine: ArrayLike,
        start: ArrayLike,
        level: ArrayLike | None = None,
        *,
        strict: bool = True,
        threads: int | None = 1,
    ) -> Floats:
        objectives = super().evaluate_starts(machine, start, level, strict=strict, threads=threads)
        self._book(objectives)
        return objectives

    def timetable(
        self,
        order: ArrayLike,
        factory: ArrayLike,
        machine: ArrayLike | None = None,
        *,
        threads: int | None = 1,
        partial: bool = False,
    ) -> Timetable:
        timetable = super().timetable(order, factory, machine, threads=threads, partial=partial)
        self._book(timetable.objectives, order if partial else None)
        return timetable

    def schedule(
        self, order: ArrayLike, factory: ArrayLike, machine: ArrayLike | None = None
    ) -> Schedule:
        schedule = super().schedule(order, factory, machine)
        self._book(self._points_of([schedule]))
        return schedule

    def from_starts(
        self, machine: ArrayLike, start: ArrayLike, level: ArrayLike | None = None
    ) -> Schedule | list[Schedule]:
        found = super().from_starts(machine, start, level)
        self._book(self._points_of([found] if isinstance(found, Schedule) else found))
        return found

    def result(
        self,
        order: ArrayLike | Sequence[Solutions] | Schedule | Sequence[Schedule],
        factory: ArrayLike | None = None,
        machine: ArrayLike | None = None,
        *,
        pair: str | None = None,
    ) -> Result:
        result = super().result(order, factory, machine, pair=pair)
        candidates = self._candidates(order, factory, machine)
        count = len(candidates.order if isinstance(candidates, Given) else candidates.start)
        self._ledger.book_result(result, count, self._points_of(result.front))
        return result

    def mutate(
        self,
        order: ArrayLike,
        factory: ArrayLike,
        machine: ArrayLike | None = None,
        *,
        kind: str | Sequence[str] = MUTATIONS,
        seed: Seed = None,
    ) -> Solutions:
        # The parents are decoded to aim the moves, which the genetic algorithms pay for too.
        mutants = super().mutate(order, factory, machine, kind=kind, seed=seed)
        self._ledger.book(len(np.atleast_2d(mutants.order)))
        return mutants

    def _book(self, objectives: Floats, partial_order: ArrayLike | None = None) -> None:
        """Count one solution or a batch. Those that leave jobs out are no points of the front."""
        points = objectives.reshape(-1, len(self._objectives))
        if partial_order is None or np.shape(partial_order)[-1] == self._shop.jobs:
            self._ledger.book_points(points)
        else:
            self._ledger.book(len(points))

    def _points_of(self, schedules: Sequence[Schedule]) -> Floats:
        """The objectives that schedules state. A schedule that lacks one counts as no point."""
        stated = [[getattr(each, name, None) for name in self._objectives] for each in schedules]
        points = np.array(stated, dtype=np.float64).reshape(-1, len(self._objectives))
        points[np.isnan(points).any(axis=1)] = np.inf
        return points


def start_counting(evaluator: CountingEvaluator, budget: Budget) -> Ledger:
    """From now on, the evaluator books on this budget."""
    evaluator._ledger = Ledger(budget)
    return evaluator._ledger


def _different_insertions(found: Floats, order: ArrayLike, factory: ArrayLike) -> int:
    """How many solutions `evaluate_insertions` scored.

    Positions that differ only in the jobs of other factories give the same schedule. So a factory
    that can make the job offers one place more than it has jobs.
    """
    factories, positions = found.shape[-3:-1]
    can_make = np.isfinite(found[..., 0, 0])
    if can_make.all():
        return int(can_make.size // factories * (factories + positions - 1))
    placed = np.take_along_axis(np.asarray(factory), np.asarray(order, dtype=np.intp), axis=-1)
    return int(can_make.sum() + np.take_along_axis(can_make, placed, axis=-1).sum())
