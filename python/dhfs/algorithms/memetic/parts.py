"""The memetic algorithm, as parts of the evolutionary loop."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from dhfs.algorithms.loop import Parts
from dhfs.algorithms.memetic.archive import TimetableArchive
from dhfs.algorithms.memetic.context import Context
from dhfs.algorithms.memetic.exact import complete, is_tiny
from dhfs.algorithms.memetic.strategy import Strategy
from dhfs.algorithms.memetic.tasks import Method, Outcome, SearchModel, Task
from dhfs.algorithms.memetic.tightening import reserve_tightening
from dhfs.algorithms.memetic.timetables import Timetable, cheapest, dispatched, timetable_of
from dhfs.algorithms.memetic.tuning import Tuning
from dhfs.algorithms.memetic.weights import Weights
from dhfs.algorithms.search import Search
from dhfs.evaluator.batch import Decoder
from dhfs.model.choice import allowed
from dhfs.model.objectives import PLAIN
from dhfs.model.result import StopReason
from dhfs.model.shop import Shop
from dhfs.operators.initialisation import with_rules

# In seconds. Ctrl-C and callbacks are seen between generations.
_LONGEST_GENERATION = 0.2
_LONG_RUN = 3.0
# A run's tasks must not depend on the threads if it is to repeat, so then there are this many chains.
_REPEATABLE_CHAINS = 2


@dataclass(frozen=True)
class Generation:
    """Tasks, and once they have run their outcomes."""

    tasks: list[Task]
    outcomes: list[Outcome] = field(default_factory=list)


@dataclass(frozen=True)
class Memetic:
    """The population is the last state of each annealing chain. Most parents come from the archive."""

    tuning: Tuning = field(default_factory=Tuning)
    takes_start: ClassVar[bool] = True

    def default_limits(self, shop: Shop) -> tuple[float, None]:
        """A second for each 100 operations, but from 2 s to a minute."""
        return float(min(max(round(int(shop.visits.sum()) / 100), 2), 60)), None

    def __call__(self, search: Search) -> Parts[list[Timetable], Generation]:
        tighten, run = reserve_tightening(search, self.tuning), _Run(search, self.tuning)
        return Parts(
            initialise=run.initialise,
            mate=run.mate,
            vary=[run.improve],
            select=run.select,
            archive=run.archive,
            verdict=run.verdict,
            finish=run.finish,
            tighten=tighten,
        )


class _Run:
    def __init__(self, search: Search, tuning: Tuning) -> None:
        shop, budget, model = search.shop, search.budget, SearchModel(search.shop, tuning)
        self._search, self._tuning = search, tuning
        self.archive = TimetableArchive(shop, [timetable_of(shop, *start) for start in search.start], search.goal.cap)
        repeats = math.isfinite(budget.evaluation_limit)
        moves_a_second = (1 if repeats else search.threads) / model.move_seconds
        self._context = Context(
            shop=shop,
            model=model,
            archive=self.archive,
            weights=Weights(shop, model, search.bounds, tuning),
            tuning=tuning,
            rng=search.rng,
            chains=_REPEATABLE_CHAINS if repeats else search.threads,
            total_moves=budget.evaluation_limit if repeats else budget.time_limit * moves_a_second,
        )
        self._most_moves = _LONGEST_GENERATION * moves_a_second
        is_long = self._context.total_moves > _LONG_RUN * moves_a_second
        self._strategy = Strategy(shop, search.goal, search.time_bound, self._context, tuning, is_long)
        self._phases = self._strategy.phases()
        self._phase_began: float | None = None

    def initialise(self) -> list[Timetable]:
        """IhpaEA's two rules, a random order and that of the due dates, and the plan of least working energy."""
        search, context, decoder = self._search, self._context, Decoder(self._search.shop.plain)
        ruled = with_rules(decoder, 2, search.rng)
        shuffled = search.rng.permutation(search.shop.jobs).astype(np.int32)
        genes = [*zip(ruled.order, ruled.factory, strict=True), (shuffled, ruled.factory[0])]
        if search.shop.pair.is_dated:
            shuffled = np.argsort(search.shop.plant.due, kind="stable").astype(np.int32)
            genes.append((shuffled, ruled.factory[0]))
        starts = [*(dispatched(decoder, *each) for each in genes), cheapest(decoder, decoder.shop.energy, shuffled)]
        # A task without moves times a plan for little idle energy.
        tasks = [self._timing(start, Method.FREE, int(search.rng.bit_generator.random_raw())) for start in starts]
        outcomes = context.model.run(tasks, self.archive.known, threads=search.threads)
        self.archive.add(outcome.last for outcome in outcomes)
        if is_tiny(search):
            # The closer the archive is to the true front, the more branches it cuts off.
            for progress in (0, 0.5, 1):
                moves = int(min(self._tuning.exact_survey, context.total_moves / 20))
                tasks = self._strategy.survey(0).tasks([], progress, moves)
                self.select([], self.improve([], self._within_budget(tasks)))
            complete(search, self.archive, self._tuning)
        return []

    def verdict(self) -> StopReason | None:
        search, first = self._search, self.archive.timetables[0]
        goal, pair, makespan_bound = search.goal, search.shop.pair, search.bounds.makespan
        if pair == PLAIN:
            return goal.verdict(self.archive.objectives, search.bounds)
        if pair.is_priced and not goal.only_time and (pair.is_dated or goal.most_time is None):
            search.reach = self._context.weights.reach(self.archive)
        if makespan_bound > allowed(goal.cap if pair.is_dated or goal.most_time is None else goal.most_time):
            return "impossible"
        is_best = first.time <= allowed(search.time_bound) and first.makespan <= allowed(makespan_bound)
        return "optimal" if goal.only_time and is_best else None

    def finish(self) -> None:
        """Annealing leaves operations anywhere in hours that cost the same. They are brought forward."""
        search, archive, model = self._search, self.archive, self._context.model
        if model.offers(Method.TIMED):
            tasks = [self._timing(timetable, Method.TIMED, 0) for timetable in archive.timetables]
            archive.add(
                (each.last for each in model.run(tasks, archive.known[:0], threads=search.threads)), wins_ties=True
            )

    @staticmethod
    def _timing(start: Timetable, method: Method, seed: int) -> Task:
        return Task(start=start, method=method, deadline=(0, 0), temperature=(0, 0), moves=0, seed=seed)

    def mate(self, chains: list[Timetable]) -> Generation:
        phases, spent = self._phases, self._search.budget.share_spent
        while True:
            if self._phase_began is None:
                self._phase_began, chains = spent, []
            length = (1 - self._phase_began) * phases[0].share / sum(phase.share for phase in phases)
            progress = (spent - self._phase_began) / length if length > 0 else 1.0
            if len(phases) == 1 or (progress < 1 and not phases[0].is_over()):
                break
            del phases[0]
            self._phase_began = None
        moves = min(self._context.total_moves * min(2 * length, 1) / self._tuning.generations, self._most_moves)
        return self._within_budget(phases[0].tasks(chains, min(progress, 1), int(moves)))

    def _within_budget(self, tasks: list[Task]) -> Generation:
        left = self._search.budget.evaluations_left
        for task in tasks:
            task.moves = int(min(max(task.moves, 1), left))
            left -= task.moves
        return Generation(tasks)

    def improve(self, chains: list[Timetable], generation: Generation) -> Generation:
        search = self._search
        outcomes = self._context.model.run(
            generation.tasks,
            self.archive.known,
            threads=search.threads,
            seconds=search.budget.seconds_left,
            cap=search.goal.cap,
        )
        search.budget.spend(sum(outcome.moves for outcome in outcomes))
        return Generation(generation.tasks, outcomes)

    def select(self, chains: list[Timetable], generation: Generation) -> list[Timetable]:
        self.archive.add(each for outcome in generation.outcomes for each in (*outcome.found, outcome.last))
        return [outcome.last for outcome in generation.outcomes]
