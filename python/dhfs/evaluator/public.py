"""The evaluator that researchers call from their own algorithms."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dhfs import _core
from dhfs.errors import InputError
from dhfs.evaluator.arrays import Given, read_keys
from dhfs.evaluator.batch import MUTATIONS, Decoder
from dhfs.model import values
from dhfs.model.accounts import scored
from dhfs.model.encoding import Solutions
from dhfs.model.instance import Instance
from dhfs.model.objectives import pair_named
from dhfs.model.pareto import best_of, non_dominated
from dhfs.model.result import Result
from dhfs.model.routes import schedulable
from dhfs.model.schedule import Schedule
from dhfs.model.shop import Floats

Seed = int | np.random.Generator | None

_MOST_THREADS = 512


class Evaluator:
    """Decodes, draws, repairs and mutates solutions of one instance.

    A solution is three arrays of integers, described in `Solutions`: `order`, `factory` and
    `machine`. Methods take one solution or a batch, and answer in kind. They take lists and arrays
    of any integer type and layout, and never change them; contiguous int32 is evaluated without a
    copy. ``machine=None`` stands for `AUTO` everywhere. Invalid genes raise an `InputError`, which
    is a ValueError, that names the row and the job.

    A `seed` is a whole number, a numpy Generator to draw from, or None for a fresh one.

    An evaluator holds no state that changes. It can be shared between threads, and it pickles.

    Parameters
    ----------
    objective
        The pair to evaluate, such as ``"tardiness,cost"``. The default is makespan and energy.
        Wherever the methods speak of those two, they mean this pair.

    Examples
    --------
    >>> import dhfs
    >>> instance = dhfs.Instance.from_arrays(times=[[3, 2], [1, 4]], power=[[[10], [5]]])
    >>> dhfs.Evaluator(instance).evaluate([1, 0], [0, 0])
    array([ 7., 70.])
    """

    MUTATIONS = MUTATIONS
    """The names that `mutate` takes."""

    def __init__(self, instance: Instance, *, objective: str = "both") -> None:
        if not isinstance(instance, Instance):
            raise InputError(
                "an Evaluator needs an Instance, as dhfs.read returns, not "
                f"{type(instance).__name__}"
            )
        self._instance = instance
        self._shop = schedulable(instance).with_pair(pair_named(objective, instance))
        self._decoder = Decoder(self._shop)
        self._decode = self._decoder.native.decode

    @property
    def instance(self) -> Instance:
        return self._instance

    def __repr__(self) -> str:
        return f"Evaluator({self._instance!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), objective=self._shop.pair.name), (self._instance,)

    def evaluate(
        self,
        order: ArrayLike,
        factory: ArrayLike,
        machine: ArrayLike | None = None,
        *,
        threads: int | None = 1,
    ) -> Floats:
        """Return the makespan and the energy: (2,) for one solution, and (rows, 2) for a batch.

        Parameters
        ----------
        threads
            The most threads to use, or None for one a core. The result does not depend on it.
        """
        if type(threads) is not int or not 0 < threads <= _MOST_THREADS:
            threads = _thread_count(threads)
        # The core takes the usual arrays as they are. One solution costs so little that any check
        # here would show.
        try:
            objectives = self._decode(order, factory, machine, threads)
        except _core.GeneError as error:
            raise self._explained(error) from None
        if objectives is not None:
            return objectives
        given = Given.read(self._shop, order, factory, machine)
        objectives = self._in_pieces(given, threads)
        return objectives[0] if given.single else objectives

    def evaluate_factories(
        self,
        order: ArrayLike,
        factory: ArrayLike,
        machine: ArrayLike | None = None,
        *,
        threads: int | None = 1,
    ) -> Floats:
        """Return the makespan and the energy of each factory: (factories, 2), or (rows, factories,
        2).

        A factory that makes nothing has makespan 0. Idle energy belongs to the machine's factory,
        and a machine that is ``"always"`` on draws it until the last factory ends. So the greatest
        makespan and the sum of the energies are what `evaluate` returns. Tardiness and cost are
        sums too.
        """
        given = Given.read(self._shop, order, factory, machine)
        by_factory = np.empty((len(given.order), self._shop.factories, 2))
        self._in_pieces(given, _thread_count(threads), by_factory)
        return by_factory[0] if given.single else by_factory

    def schedule(
        self, order: ArrayLike, factory: ArrayLike, machine: ArrayLike | None = None
    ) -> Schedule:
        """Return the machine and the start of every operation of one solution."""
        given = Given.read(self._shop, order, factory, machine)
        if not given.single:
            raise InputError(
                "schedule takes one solution: choose a row with take(row), "
                "or pass the batch to result"
            )
        return self._schedules(given.solutions(), self._in_pieces(given, 1))[0]

    def result(
        self,
        order: ArrayLike | Sequence[Solutions],
        factory: ArrayLike | None = None,
        machine: ArrayLike | None = None,
    ) -> Result:
        """Return the non-dominated solutions as a result, which can be written, checked and
        reported.

        Takes a solution, a batch, or a single list of ``(order, factory, machine)``. Of solutions
        with equal objectives, the first of those that end soonest is kept.
        """
        given = (
            self._listed(order)
            if factory is None
            else Given.read(self._shop, order, factory, machine)
        )
        if not len(given.order):
            raise InputError("a result needs at least one solution")
        objectives = self._in_pieces(given, 1)
        front = non_dominated(objectives)
        if self._shop.pair.is_dated:
            front = best_of(
                objectives, Decoder(self._shop.plain).objectives(given.solutions())[:, 0]
            )
        schedules = self._schedules(given.solutions().take(front), objectives[front])
        return Result(instance=self._instance, front=schedules, pair=self._shop.pair)

    def random(
        self, count: int | None = None, *, pinned: float = 0.0, seed: Seed = None
    ) -> Solutions:
        """Draw a batch of `count` valid solutions, or one solution if `count` is None.

        Parameters
        ----------
        pinned
            The probability that a machine gene names a random permitted machine, and is not `AUTO`.
        """
        rows = 1 if count is None else values.count(count, "count", least=0)
        if values.amount(pinned, "pinned") > 1:
            raise InputError(f"pinned is a probability, so it must be at most 1, but is {pinned}")
        if rows > np.iinfo(np.intp).max:
            raise InputError(f"{rows} solutions do not fit in memory")
        with self._explaining():
            solutions = self._decoder.random(rows, _generator(seed), pinned=float(pinned))
        return solutions.take(0) if count is None else solutions

    def repair(
        self,
        order: ArrayLike,
        factory: ArrayLike,
        machine: ArrayLike | None = None,
        *,
        seed: Seed = None,
    ) -> Solutions:
        """Turn any integers of the right shapes into valid solutions, keeping every gene that can
        be kept.

        Repeated and unknown jobs in `order` give way to the missing ones, in random order. A job in
        a factory that cannot make it goes to a random one that can. A machine gene that is out of
        range, barred or at a skipped stage becomes `AUTO`.
        """
        given = Given.read(self._shop, order, factory, machine)
        solutions = self._decoder.repair(given.solutions(), _generator(seed))
        return solutions.take(0) if given.single else solutions

    def mutate(
        self,
        order: ArrayLike,
        factory: ArrayLike,
        machine: ArrayLike | None = None,
        *,
        kind: str | Sequence[str] = MUTATIONS,
        seed: Seed = None,
    ) -> Solutions:
        """Return copies with one random move each (Geng and Li, section 3.6).

        It decodes them to aim the move.

        Parameters
        ----------
        kind
            A name in `MUTATIONS`, or several, of which each row draws one. ``FA`` moves jobs
            between factories and ``JS`` within one; ``c`` acts on the factory that ends last and
            ``e`` on the one that uses most energy; ``s`` swaps two jobs and ``i`` inserts one
            elsewhere. ``"machine"`` pins an operation to a machine other than the one it uses. A
            move with nothing to act on changes nothing.
        """
        kinds, rng = _kinds(kind), _generator(seed)
        given = Given.read(self._shop, order, factory, machine)
        solutions = given.solutions()
        with self._explaining():
            decoded = self._decoder.decode(solutions)
        drawn = [
            kinds[int(share * len(kinds))] for share in rng.random(len(solutions.order)).tolist()
        ]
        mutants = self._decoder.mutate(solutions, decoded, drawn, rng)
        return mutants.take(0) if given.single else mutants

    def key_count(self, *, machines: bool = True) -> int:
        """Return how many random keys make a solution, with or without keys for its machines."""
        return self._shop.jobs * (2 + (self._shop.stages if machines else 0))

    def from_keys(self, keys: ArrayLike) -> Solutions:
        """Turn any real vector in [0, 1], or rows of them, into valid solutions.

        Parameters
        ----------
        keys
            (`key_count`,) or (rows, `key_count`). First a key a job for the order, lowest first.
            Then a key a job for its factory: those that can make it share [0, 1] equally. Then,
            optionally, a key for each job and stage, where `AUTO` and the permitted machines share
            [0, 1]; without these, every machine is `AUTO`.
        """
        array = read_keys(self._shop, keys)
        with self._explaining():
            solutions = Solutions(
                *self._decoder.native.read_keys(array, array.shape[-1] == self.key_count())
            )
        return solutions.take(0) if array.ndim == 1 else solutions

    def _in_pieces(self, given: Given, threads: int, by_factory: Floats | None = None) -> Floats:
        objectives = np.empty((len(given.order), 2))
        for rows, genes in given.pieces():
            try:
                found = self._decode(
                    *genes, threads, None if by_factory is None else by_factory[rows]
                )
            except _core.GeneError as error:
                raise self._explained(error, rows.start) from None
            if found is None:
                raise InputError(
                    "the arrays cannot be read while another extension is writing to them"
                )
            objectives[rows] = found
        return objectives

    def _listed(self, solutions: Any) -> Given:
        if isinstance(solutions, Solutions):
            return Given.read(self._shop, *solutions)
        if not isinstance(solutions, list | tuple) or not all(
            isinstance(item, list | tuple) and len(item) in (2, 3) for item in solutions
        ):
            raise InputError("result takes order, factory and machine, or one list of such triples")
        parts = [self.random(0)]
        for index, (order, factory, *machine) in enumerate(solutions):
            try:
                parts.append(
                    Given.read(
                        self._shop, order, factory, machine[0] if machine else None
                    ).solutions()
                )
            except InputError as error:
                raise InputError(f"solution {index}: {error}") from None
        return Given.read(self._shop, *Solutions.join(parts))

    def _schedules(self, solutions: Solutions, objectives: Floats) -> tuple[Schedule, ...]:
        return tuple(
            scored(self._shop, mode, start, pair)
            for pair, mode, start in zip(
                objectives.tolist(), *self._decoder.timetables(solutions), strict=True
            )
        )

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except _core.GeneError as error:
            raise self._explained(error) from None

    def _explained(self, error: _core.GeneError, first_row: int = 0) -> InputError:
        cause, row, job = error.args
        if row is None:
            return InputError(cause)
        named = "" if job is None else f", job {job} ({self._instance.jobs[job].name!r})"
        return InputError(f"row {first_row + row}{named}: {cause}")


def _thread_count(threads: int | None) -> int:
    return min(
        values.usable_cores() if threads is None else values.count(threads, "threads"),
        _MOST_THREADS,
    )


def _generator(seed: Seed) -> np.random.Generator:
    if isinstance(seed, np.random.Generator):
        return seed
    return np.random.default_rng(None if seed is None else values.count(seed, "seed", least=0))


def _kinds(kind: str | Sequence[str]) -> Sequence[int]:
    if kind is MUTATIONS:
        return range(len(MUTATIONS))
    names = list(kind) if isinstance(kind, list | tuple | np.ndarray) else [kind]
    for name in names or [kind]:
        if not isinstance(name, str) or name not in MUTATIONS:
            raise InputError(f"unknown mutation {name!r}: choose from {', '.join(MUTATIONS)}")
    return [MUTATIONS.index(name) for name in names]
