"""The problem and its operators for pymoo (the extra ``pymoo``).

Examples
--------
>>> problem = Problem(instance)  # doctest: +SKIP
>>> found = minimize(problem, NSGA2(**operators()), ("n_gen", 100), seed=1)  # doctest: +SKIP
>>> result = problem.result(found.X)  # doctest: +SKIP
"""

# pymoo has no type information, so its classes count as Any.
# mypy: disable-error-code="import-untyped, misc"

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dhfs.errors import InputError
from dhfs.evaluator import Evaluator
from dhfs.model.encoding import AUTO, Solutions
from dhfs.model.instance import Instance
from dhfs.model.result import Result
from dhfs.model.shop import Flags, Floats, Ints, Shop
from dhfs.model.values import amount
from dhfs.operators.crossover import cross_two_point

try:
    from pymoo.core import crossover, duplicate, mutation, problem, sampling
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'dhfs.adapters.pymoo needs pymoo: run pip install ".[pymoo]" in a clone of dhfs',
        name="pymoo",
    ) from error

__all__ = ["Crossover", "Duplicates", "Mutation", "Problem", "Sampling", "operators"]


class Problem(problem.Problem):
    """Minimise any list of objectives.

    A row of ``X`` is `order`, `factory` and `machine`, end to end.

    Parameters
    ----------
    scale
        Divides the objectives, for algorithms such as MOEA/D that do not scale them. True divides
        by their means over a fixed sample of random solutions; a list gives the divisors outright.
    threads
        As for `Evaluator.evaluate`.
    objective
        As for `Evaluator`.

    Attributes
    ----------
    evaluator
        The `Evaluator` of the instance.
    scale
        The divisors: ``F * problem.scale`` is in the instance's units.
    """

    def __init__(
        self,
        instance: Instance,
        *,
        scale: bool | Sequence[float] = False,
        threads: int | None = 1,
        objective: str | Sequence[str] = "both",
    ) -> None:
        self.evaluator = Evaluator(instance, objective=objective)
        self.threads = threads
        self.scale = _divisors(self.evaluator, scale)
        shop = Shop.of(instance)
        widest = max(len(group) for groups in shop.groups for group in groups)
        lengths = [shop.jobs, shop.jobs, shop.jobs * shop.stages]
        lowest, highest = np.repeat(
            [[0, 0, AUTO], [shop.jobs - 1, shop.factories - 1, widest - 1]], lengths, axis=1
        )
        objectives = len(self.evaluator.objectives)
        super().__init__(n_var=sum(lengths), n_obj=objectives, xl=lowest, xu=highest, vtype=int)

    def to_solutions(self, rows: ArrayLike) -> Solutions:
        """Split pymoo's ``X``, one row or many, into solutions."""
        rows, jobs = np.asarray(rows), len(self.evaluator.instance.jobs)
        if rows.dtype.kind not in "iu":
            raise InputError(
                f"X must hold integers, not {rows.dtype}: give the algorithm dhfs's **operators()"
            )
        if rows.shape[-1:] != (self.n_var,):
            raise InputError(f"X has shape {rows.shape}, but a solution takes {self.n_var} genes")
        order, factory, machine = np.split(rows, [jobs, 2 * jobs], axis=-1)
        return Solutions(order, factory, machine.reshape(*order.shape, self.n_var // jobs - 2))

    def to_rows(self, solutions: Solutions) -> Ints:
        """Join solutions into pymoo's ``X``, for instance to pass as ``sampling=``."""
        order, factory, machine = map(np.asarray, solutions)
        operations = self.n_var - 2 * order.shape[-1]
        return np.concatenate(
            [order, factory, machine.reshape(*order.shape[:-1], operations)], axis=-1
        )

    def result(self, rows: ArrayLike, *, pair: str | None = None) -> Result:
        """Return the non-dominated rows of ``X`` as a result, in the instance's own units.

        A result is the front of a `pair`, as in `Evaluator.result`. Unless that is given, there is
        a warning if rows are left out that further objectives would keep.
        """
        solutions = self.to_solutions(rows)
        result = self.evaluator.result(*solutions, pair=pair)
        has_own_objectives = self.n_obj > len(self.evaluator.objectives)
        if pair is None and has_own_objectives and len(result.front) < len(np.atleast_2d(rows)):
            warnings.warn(
                f"this problem has {self.n_obj} objectives, but a result is the front of "
                f"{' and '.join(result.pair)}, so it may leave out rows that are non-dominated. "
                f"Pass pair={','.join(result.pair)!r} if that front is what you want",
                stacklevel=2,
            )
        return result

    def _evaluate(self, rows: Ints, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = (
            self.evaluator.evaluate(*self.to_solutions(rows), threads=self.threads) / self.scale
        )


class Sampling(sampling.Sampling):
    """Random valid solutions, whose machine genes are pinned with probability `pinned`."""

    def __init__(self, *, pinned: float = 0.0) -> None:
        super().__init__()
        self.pinned = pinned

    def _do(
        self,
        problem: Problem,
        count: int,
        *args: Any,
        random_state: np.random.Generator,
        **kwargs: Any,
    ) -> Ints:
        return problem.to_rows(
            problem.evaluator.random(count, pinned=self.pinned, seed=random_state)
        )


class Crossover(crossover.Crossover):
    """Two-point order crossover.

    A job keeps the factory and the machines of the parent that supplied it.
    """

    def __init__(self, *, prob: float = 0.9) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=prob)

    def _do(
        self,
        problem: Problem,
        pairs: Ints,
        *args: Any,
        random_state: np.random.Generator,
        **kwargs: Any,
    ) -> Ints:
        # pymoo has all first parents and then all second ones, where dhfs has each pair side by
        # side.
        parents = problem.to_solutions(pairs.swapaxes(0, 1).reshape(-1, problem.n_var))
        return (
            problem.to_rows(cross_two_point(parents, random_state))
            .reshape(-1, 2, problem.n_var)
            .swapaxes(0, 1)
        )


class Mutation(mutation.Mutation):
    """One move of `Evaluator.mutate`.

    Aiming it takes a decode, which pymoo does not count as an evaluation.
    """

    def __init__(
        self, *, kind: str | Sequence[str] = Evaluator.MUTATIONS, prob: float = 1.0
    ) -> None:
        super().__init__(prob=prob)
        self.kind = kind

    def _do(
        self,
        problem: Problem,
        rows: Ints,
        *args: Any,
        random_state: np.random.Generator,
        **kwargs: Any,
    ) -> Ints:
        return problem.to_rows(
            problem.evaluator.mutate(*problem.to_solutions(rows), kind=self.kind, seed=random_state)
        )


class Duplicates(duplicate.DuplicateElimination):
    """Drops repeated rows by hashing, where pymoo's default measures the distance between every
    two.
    """

    def _do(self, population: Any, others: Any, is_duplicate: Flags) -> Flags:
        def key(member: Any) -> bytes:
            return np.asarray(member.X, dtype=np.int32).tobytes()

        seen = set() if others is None else set(map(key, others))
        for index, genes in enumerate(map(key, population)):
            is_duplicate[index] = genes in seen
            if others is None:
                seen.add(genes)
        return is_duplicate


def operators(*, duplicates: bool = True) -> dict[str, Any]:
    """Return the keyword arguments that fit a genetic algorithm of pymoo to a `Problem`.

    Parameters
    ----------
    duplicates
        Whether to include the test for duplicates. MOEA/D takes none.
    """
    parts = {"sampling": Sampling(), "crossover": Crossover(), "mutation": Mutation()}
    return parts | {"eliminate_duplicates": Duplicates()} if duplicates else parts


def _divisors(evaluator: Evaluator, scale: bool | Sequence[float]) -> Floats:
    count = len(evaluator.objectives)
    if scale is False:
        return np.ones(count)
    if scale is True:
        means = evaluator.evaluate(*evaluator.random(32, seed=0)).mean(axis=0)
        return np.where(means > 0, means, 1.0)
    if np.shape(scale) != (count,) or not all(amount(divisor, "scale") for divisor in scale):
        raise InputError(
            f"scale must be True, False or a positive number for each objective, not {scale!r}"
        )
    return np.array(scale, dtype=np.float64)
