"""The evaluator that researchers call from their own algorithms."""

import functools
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dhfs import _core
from dhfs.errors import InputError
from dhfs.evaluator.arrays import Given, Starts, read_jobs, read_keys, read_order
from dhfs.evaluator.batch import MUTATIONS, Decoder
from dhfs.evaluator.genes import durations_by_gene, genes_of_machines, powers_by_gene
from dhfs.evaluator.timetable import Timetable
from dhfs.model import values
from dhfs.model.accounts import scored
from dhfs.model.encoding import Solutions
from dhfs.model.instance import Instance
from dhfs.model.objectives import (
    OBJECTIVES,
    PLAIN,
    Objectives,
    objectives_named,
    pair_among,
    pair_behind,
    pair_named,
    usual_pair,
)
from dhfs.model.pareto import ROUNDING, best_of
from dhfs.model.result import Result
from dhfs.model.rounding import without_noise
from dhfs.model.routes import schedulable
from dhfs.model.schedule import Schedule
from dhfs.model.shop import Floats, Ints

Seed = int | np.random.Generator | None

_MOST_THREADS = 512
_Found = TypeVar("_Found")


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
        Any of `OBJECTIVES`, as a list or between commas: ``"makespan,energy,max_load"``. The
        methods give them in that order. The default is makespan and energy.

    Examples
    --------
    >>> import dhfs
    >>> instance = dhfs.Instance.from_arrays(times=[[3, 2], [1, 4]], power=[[[10], [5]]])
    >>> dhfs.Evaluator(instance).evaluate([1, 0], [0, 0])
    array([ 7., 70.])
    """

    MUTATIONS = MUTATIONS
    """The names that `mutate` takes."""

    OBJECTIVES = OBJECTIVES
    """The names that `objective` takes."""

    def __init__(self, instance: Instance, *, objective: str | Sequence[str] = "both") -> None:
        if not isinstance(instance, Instance):
            raise InputError(
                "an Evaluator needs an Instance, as dhfs.read returns, not "
                f"{type(instance).__name__}"
            )
        self._instance = instance
        self._objectives = objectives_named(objective, instance)
        self._shop = schedulable(instance).with_pair(pair_behind(self._objectives))
        self._decoder = Decoder(self._shop)
        self._native = self._decoder.native.with_objectives(self._objectives)
        self._decode = self._native.decode

    @property
    def instance(self) -> Instance:
        return self._instance

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names of the objectives, in the order in which the methods give them."""
        return self._objectives

    @functools.cached_property
    def durations(self) -> Floats:
        """(jobs, factories, stages, genes): how long an operation takes with each machine gene.

        It is infinite for a gene that is out of range or barred, and at a stage that the job skips.
        """
        return durations_by_gene(self._shop)

    @functools.cached_property
    def powers(self) -> Floats:
        """(factories, stages, genes): the working power, infinite for a gene out of range."""
        return powers_by_gene(self._instance)

    @functools.cached_property
    def genes(self) -> Ints:
        """(machines, levels): the gene of each of ``instance.machines`` at each level.

        It is -2, which no method takes, at a level that the machine lacks.
        """
        return genes_of_machines(self._shop)

    def __repr__(self) -> str:
        return f"Evaluator({self._instance!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(type(self), objective=self._objectives), (self._instance,)

    def evaluate(
        self,
        order: ArrayLike,
        factory: ArrayLike,
        machine: ArrayLike | None = None,
        *,
        threads: int | None = 1,
        partial: bool = False,
    ) -> Floats:
        """Return the objectives: (objectives,) for one solution, (rows, objectives) for a batch.

        Parameters
        ----------
        threads
            The most threads to use, or None for one a core. The result does not depend on it.
        partial
            Lets `order` leave jobs out, which then count as if the instance did not have them.
            `factory` and `machine` still have entries for them, which are ignored.
        """
        if type(threads) is not int or not 0 < threads <= _MOST_THREADS:
            threads = _thread_count(threads)
        if type(partial) is not bool:
            partial = values.flag(partial, "partial")
        # The core takes the usual arrays as they are. One solution costs so little that any check
        # here would show.
        try:
            objectives = self._decode(order, factory, machine, threads, None, None, None, partial)
        except _core.GeneError as error:
            raise self._explained(error) from None
        if objectives is not None:
            return objectives
        given = Given.read(self._shop, order, factory, machine, partial=partial)
        objectives = self._in_pieces(given, threads)
        return objectives[0] if given.single else objectives

    def evaluate_factories(
        self,
        order: ArrayLike,
        factory: ArrayLike,
        machine: ArrayLike | None = None,
        *,
        threads: int | None = 1,
        partial: bool = False,
    ) -> Floats:
        """Return each factory's objectives: (factories, objectives), with rows for a batch.

        A factory that makes nothing has makespan 0. Idle energy belongs to the machine's factory,
        and a machine that is ``"always"`` on draws it until the last factory ends. So `evaluate`
        returns the greatest makespan, the greatest load, and the sum of each other objective.
        """
        partial = values.flag(partial, "partial")
        given = Given.read(self._shop, order, factory, machine, partial=partial)
        by_factory = np.empty((len(given.order), self._shop.factories, len(self._objectives)))
        self._in_pieces(given, _thread_count(threads), by_factory)
        return by_factory[0] if given.single else by_factory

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
        """Return the objectives of every way to put one more job into a partial solution.

        They are (factories, positions, objectives), with rows for a batch. Entry ``[f, p]`` is for
        ``factory[job] = f`` and ``order.insert(p, job)``. It is infinite if that factory cannot
        make the job with the machine genes that it has.

        Parameters
        ----------
        job
            A job that `order` leaves out. For a batch: one for all rows, or one for each.
        by_factory
            Gives the objectives of the factory that takes the job, as `evaluate_factories` does,
            and not those of the whole plant. The plant's makespan is the same for many insertions.
        """
        order = read_order(self._shop, order, partial=True)
        jobs = read_jobs(self._shop, job, len(order) if order.ndim == 2 else 1)
        options = jobs, values.flag(by_factory, "by_factory"), _thread_count(threads)
        return self._in_one_piece(self._native.insertions, order, factory, machine, True, options)

    def evaluate_starts(
        self,
        machine: ArrayLike,
        start: ArrayLike,
        level: ArrayLike | None = None,
        *,
        strict: bool = True,
        threads: int | None = 1,
    ) -> Floats:
        """Check your own timetables against every rule, and return their objectives.

        Parameters
        ----------
        machine, start, level
            As in a `Timetable`, for one or for a batch. ``level=None`` is 0 everywhere.
        strict
            A timetable that breaks a rule raises an `InputError` that says where and why. With
            False, its objectives are infinite instead.
        """
        starts = Starts.read(self._shop, machine, start, level)
        strict = values.flag(strict, "strict")
        objectives = self._measure(self._native, starts, strict, _thread_count(threads))
        return objectives[0] if starts.single else objectives

    def timetable(
        self,
        order: ArrayLike,
        factory: ArrayLike,
        machine: ArrayLike | None = None,
        *,
        threads: int | None = 1,
        partial: bool = False,
    ) -> Timetable:
        """Return each operation's machine, level, start, end and slack, and the objectives."""
        partial = values.flag(partial, "partial")
        options = _thread_count(threads), partial
        machines, level, start, end, slack, objectives = self._in_one_piece(
            self._native.timetables, order, factory, machine, partial, options
        )
        return Timetable(
            machine=machines, level=level, start=start, end=end, slack=slack, objectives=objectives
        )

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
        return self._schedules(given.solutions())[0]

    def from_starts(
        self, machine: ArrayLike, start: ArrayLike, level: ArrayLike | None = None
    ) -> Schedule | list[Schedule]:
        """Check your own timetable, and return it as a schedule. A batch gives a list of them.

        The arguments are those of `evaluate_starts`. `result` and `LocalSearch` take schedules.
        """
        starts = Starts.read(self._shop, machine, start, level)
        schedules = self._schedules_at(starts)
        return schedules[0] if starts.single else schedules

    def result(
        self,
        order: ArrayLike | Sequence[Solutions] | Schedule | Sequence[Schedule],
        factory: ArrayLike | None = None,
        machine: ArrayLike | None = None,
        *,
        pair: str | None = None,
    ) -> Result:
        """Return the non-dominated solutions as a result, which can be written, checked and
        reported.

        Takes a solution, a batch, or a single list of ``(order, factory, machine)``. It also takes
        a schedule or a list of them, which it checks and scores anew. Of solutions with equal
        objectives, the first of those that end soonest is kept.

        Parameters
        ----------
        pair
            A result is the front of a pair, such as ``"tardiness,cost"``. The default is the first
            measure of time and the first of consumption among the objectives. If that front lacks
            a solution that is non-dominated in all the objectives, there is a warning.
        """
        chosen = pair_among(self._objectives) if pair is None else pair_named(pair, self._instance)
        candidates = self._candidates(order, factory, machine)
        names = tuple(dict.fromkeys([*chosen, "makespan", *self._objectives]))
        scorer = self if names == self._objectives else Evaluator(self._instance, objective=names)
        if isinstance(candidates, Starts):
            table = scorer._measure(scorer._native, candidates)
        else:
            table = scorer._in_pieces(candidates, 1)
        rows = best_of(table[:, :2], table[:, names.index("makespan")])
        if pair is None and set(self._objectives) != set(chosen):
            own_columns = [names.index(name) for name in self._objectives]
            _warn_of_losses(table[:, own_columns], rows, chosen)
        if isinstance(candidates, Starts):
            front = tuple(self._schedules_at(candidates.take(rows)))
        else:
            front = scorer._schedules(candidates.solutions().take(rows))
        return Result(instance=self._instance, front=front, pair=chosen)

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
            move with nothing to act on changes nothing. If tardiness or late jobs are among the
            objectives, ``c`` goes by tardiness, and if cost is, ``e`` goes by cost.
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
        """The objectives of genes whose shapes are checked."""
        objectives = np.empty((len(given.order), len(self._objectives)))
        for rows, genes in given.pieces():
            room = None if by_factory is None else by_factory[rows]
            try:
                found = self._decode(*genes, threads, room, partial=True)
            except _core.GeneError as error:
                raise self._explained(error, rows.start) from None
            objectives[rows] = _readable(found)
        return objectives

    def _in_one_piece(
        self,
        method: Callable[..., _Found | None],
        order: ArrayLike,
        factory: ArrayLike,
        machine: ArrayLike | None,
        partial: bool,
        options: tuple[object, ...],
    ) -> _Found:
        """Call a method of the core on genes, which are converted only if it cannot take them."""
        try:
            found = method(order, factory, machine, *options)
            if found is None:
                given = Given.read(self._shop, order, factory, machine, partial=partial)
                solutions = given.solutions()
                found = method(*solutions.take(0) if given.single else solutions, *options)
        except _core.GeneError as error:
            raise self._explained(error) from None
        return _readable(found)

    def _measure(
        self, native: _core.Evaluator, starts: Starts, strict: bool = True, threads: int = 1
    ) -> Floats:
        """The objectives that an evaluator of the core finds for a caller's own timetables."""
        try:
            found = native.measure_starts(
                starts.machine, starts.start, starts.level, strict, threads
            )
        except _core.GeneError as error:
            raise self._explained(error) from None
        return _readable(found)

    def _candidates(
        self, order: Any, factory: ArrayLike | None, machine: ArrayLike | None
    ) -> Given | Starts:
        """Read the arguments of `result`."""
        if factory is not None:
            given = Given.read(self._shop, order, factory, machine)
        else:
            items = order if isinstance(order, list | tuple) else [order]
            if items and all(isinstance(item, Schedule) for item in items):
                return Starts.of_schedules(self._shop, items)
            given = self._listed(order)
        if not len(given.order):
            raise InputError("a result needs at least one solution")
        return given

    def _listed(self, solutions: Any) -> Given:
        if isinstance(solutions, Solutions):
            return Given.read(self._shop, *solutions)
        if not isinstance(solutions, list | tuple) or not all(
            isinstance(item, list | tuple) and len(item) in (2, 3) for item in solutions
        ):
            raise InputError(
                "result takes order, factory and machine, or one list of such triples, "
                "or one list of schedules"
            )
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

    def _schedules(self, solutions: Solutions) -> tuple[Schedule, ...]:
        with self._explaining():
            pairs = self._decoder.objectives(solutions)
        return tuple(
            scored(self._shop, mode, start, pair)
            for pair, mode, start in zip(
                pairs.tolist(), *self._decoder.timetables(solutions), strict=True
            )
        )

    def _schedules_at(self, starts: Starts) -> list[Schedule]:
        names, native = self._for_schedules
        has_levels = len(self._shop.mode_stage) > self._shop.machines
        schedules = []
        for row, found in enumerate(self._measure(native, starts).tolist()):
            figures: dict[str, Any] = without_noise(
                self._shop, dict(zip(names, found, strict=True))
            )
            if has_levels:
                levels = 0 if starts.level is None else starts.level[row]
                figures["level"] = np.where(self._shop.visits, levels, 0)
            # The caller may go on to change the arrays.
            machine, start = starts.machine[row].copy(), starts.start[row].copy()
            schedules.append(Schedule(machine=machine, start=start, **figures))
        return schedules

    @functools.cached_property
    def _for_schedules(self) -> tuple[tuple[str, ...], _core.Evaluator]:
        """The objectives that this instance's schedules state, and an evaluator of them."""
        pair = usual_pair(self._instance)
        names = tuple(dict.fromkeys([*PLAIN, *pair]))
        native = self._native
        if pair != self._shop.pair:
            native = _core.Evaluator(self._shop.with_pair(pair).native)
        return names, native.with_objectives(names)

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


def _readable(found: _Found | None) -> _Found:
    """What the core gave for arrays that have the types and the shapes that it takes."""
    if found is None:
        raise InputError("the arrays cannot be read while another extension is writing to them")
    return found


def _warn_of_losses(objectives: Floats, kept: NDArray[np.intp], pair: Objectives) -> None:
    """Warn if some row is, compared with each of those that are kept, better in some objective."""
    is_lost = np.ones(len(objectives), dtype=bool)
    for point in objectives[kept]:
        is_lost &= (objectives < point - ROUNDING * np.abs(point)).any(axis=1)
    if is_lost.any():
        warnings.warn(
            f"a result is the front of {pair.time} and {pair.consumption}, so it leaves out "
            f"{is_lost.sum()} of the solutions although none of its own is as good in every "
            f"objective. Keep those with Evaluator.schedule, or pass pair={','.join(pair)!r} if "
            "that front is what you want",
            stacklevel=3,
        )


def _thread_count(threads: int | None) -> int:
    if type(threads) is int and 0 < threads <= _MOST_THREADS:
        return threads
    return min(
        values.usable_cores() if threads is None else values.count(threads, "threads"),
        _MOST_THREADS,
    )


def _generator(seed: Seed) -> np.random.Generator:
    return np.random.default_rng(values.seed(seed, "seed"))


def _kinds(kind: str | Sequence[str]) -> Sequence[int]:
    if kind is MUTATIONS:
        return range(len(MUTATIONS))
    names = list(kind) if isinstance(kind, list | tuple | np.ndarray) else [kind]
    for name in names or [kind]:
        if not isinstance(name, str) or name not in MUTATIONS:
            raise InputError(f"unknown mutation {name!r}: choose from {', '.join(MUTATIONS)}")
    return [MUTATIONS.index(name) for name in names]
