"""The evaluator that a study gives to a user's algorithm, and its account of the run."""

import threading
from collections.abc import Sequence
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from dhfs.evaluator.batch import MUTATIONS
from dhfs.evaluator.public import Evaluator, Seed
from dhfs.model.encoding import Solutions
from dhfs.model.instance import Instance
from dhfs.model.pareto import covered
from dhfs.model.result import Result, values_of
from dhfs.model.schedule import Schedule
from dhfs.model.shop import Floats
from dhfs.search.budget import Budget
from dhfs.study.convergence import Convergence

# What `CountingEvaluator` inherits, since it decodes nothing. A test holds that every other public
# name of `Evaluator` is overridden, so that no new way of scoring escapes the count.
FREE = ("MUTATIONS", "instance", "random", "repair", "key_count", "from_keys")


class Ledger:
    """Books the evaluations of one run on its budget, from any thread, and notes their points."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.convergence = Convergence(budget)
        self._lock = threading.Lock()
        self._last_summary: Result | None = None
        self._cost_of_summary = 0

    def book(self, evaluations: int) -> None:
        """Count evaluations that show no point of the front."""
        with self._lock:
            self.budget.spend(evaluations)

    def book_points(self, points: Floats) -> None:
        """Count one evaluation for each of (points, 2)."""
        with self._lock:
            # A batch is cut at the checkpoints, so that its size does not shape the curve.
            while len(points) > 1 and len(points) > (room := self.convergence.room()):
                self._spend(points[: int(room)])
                points = points[int(room) :]
            self._spend(points)

    def book_result(self, result: Result, evaluations: int) -> None:
        """Count the solutions that a result was made from."""
        with self._lock:
            if covered(result.objectives, by=self.convergence.front()).all():
                self._last_summary = result
                self._cost_of_summary = evaluations
            self.budget.spend(evaluations)
            self.convergence.note(result.objectives)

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

    def __init__(self, instance: Instance, *, objective: str = "both") -> None:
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
    ) -> Floats:
        objectives = super().evaluate(order, factory, machine, threads=threads)
        self._ledger.book_points(objectives.reshape(-1, 2))
        return objectives

    def evaluate_factories(
        self,
        order: ArrayLike,
        factory: ArrayLike,
        machine: ArrayLike | None = None,
        *,
        threads: int | None = 1,
    ) -> Floats:
        by_factory = super().evaluate_factories(order, factory, machine, threads=threads)
        points = by_factory.sum(axis=-2)
        if not self._shop.pair.is_dated:
            points[..., 0] = by_factory[..., 0].max(axis=-1)
        self._ledger.book_points(points.reshape(-1, 2))
        return by_factory

    def schedule(
        self, order: ArrayLike, factory: ArrayLike, machine: ArrayLike | None = None
    ) -> Schedule:
        schedule = super().schedule(order, factory, machine)
        self._ledger.book_points(np.array([values_of(schedule, self._shop.pair)]))
        return schedule

    def result(
        self,
        order: ArrayLike | Sequence[Solutions],
        factory: ArrayLike | None = None,
        machine: ArrayLike | None = None,
    ) -> Result:
        result = super().result(order, factory, machine)
        orders = self._listed(order).order if factory is None else order
        self._ledger.book_result(result, _rows(orders))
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
        self._ledger.book(_rows(mutants.order))
        return mutants


def start_counting(evaluator: CountingEvaluator, budget: Budget) -> Ledger:
    """From now on, the evaluator books on this budget."""
    evaluator._ledger = Ledger(budget)
    return evaluator._ledger


def _rows(orders: Any) -> int:
    return len(np.atleast_2d(orders))
