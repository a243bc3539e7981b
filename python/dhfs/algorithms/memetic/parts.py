"""The memetic algorithm, as parts of the evolutionary loop."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

from dhfs.algorithms.budget import GRACE_SECONDS
from dhfs.algorithms.loop import Parts
from dhfs.algorithms.memetic.archive import TimetableArchive
from dhfs.algorithms.memetic.context import Context
from dhfs.algorithms.memetic.exact import complete, is_tiny
from dhfs.algorithms.memetic.phases import Phase
from dhfs.algorithms.memetic.starts import begin
from dhfs.algorithms.memetic.strategy import Strategy
from dhfs.algorithms.memetic.tasks import Method, Outcome, SearchModel, Task
from dhfs.algorithms.memetic.tightening import Tightening
from dhfs.algorithms.memetic.timetables import Timetable, timetable_of
from dhfs.algorithms.memetic.tuning import Tuning
from dhfs.algorithms.memetic.weights import Weights
from dhfs.algorithms.search import Search
from dhfs.model.choice import allowed
from dhfs.model.objectives import PLAIN
from dhfs.model.result import StopReason
from dhfs.model.shop import Shop

# In seconds. Callbacks are made between generations.
_LONGEST_GENERATION = 0.2
_LONG_RUN = 3.0
# A run's tasks must not depend on the threads if it is to repeat, so then there are this many
# chains.
_REPEATABLE_CHAINS = 2


@dataclass(frozen=True)
class Generation:
    """Tasks, and once they have run their outcomes."""

    tasks: list[Task]
    outcomes: list[Outcome] = field(default_factory=list)


@dataclass(frozen=True)
class Memetic:
    """The population is the last state of each annealing chain.

    Most parents come from the archive.
    """

    tuning: Tuning = field(default_factory=Tuning)
    takes_start: ClassVar[bool] = True

    def default_limits(self, shop: Shop) -> tuple[float, None]:
        """A second for each 100 operations, but from 2 s to a minute."""
        return float(min(max(round(int(shop.visits.sum()) / 100), 2), 60)), None

    def __call__(self, search: Search) -> Parts[list[Timetable], Generation]:
        run = _Run(search, self.tuning)
        return Parts(
            initialise=run.initialise,
            mate=run.mate,
            vary=[run.improve],
            select=run.select,
            archive=run.archive,
            verdict=run.verdict,
            finish=run.finish,
            tighten=run.tightening.energy_bounds,
        )


class _Run:
    def __init__(self, search: Search, tuning: Tuning) -> None:
        shop, self._search, self._tuning = search.shop, search, tuning
        self._model, self.tightening = SearchModel(shop, tuning), Tightening(search, tuning)
        self.archive = TimetableArchive(
            shop, [timetable_of(shop, *start) for start in search.start], search.goal.cap
        )
        self._moves_a_second = (
            1 if search.budget.repeats else search.threads
        ) / self._model.move_seconds
        self._phase_began: float | None = None

    @cached_property
    def _context(self) -> Context:
        """It needs the bounds, which wait until there is a rough front."""
        search, budget = self._search, self._search.budget
        return Context(
            shop=search.shop,
            model=self._model,
            archive=self.archive,
            weights=Weights(search.shop, self._model, search.bounds, self._tuning),
            tuning=self._tuning,
            rng=search.rng,
            chains=_REPEATABLE_CHAINS if budget.repeats else search.threads,
            total_moves=budget.evaluation_limit
            if budget.repeats
            else budget.time_limit * self._moves_a_second,
        )

    @cached_property
    def _strategy(self) -> Strategy:
        search, is_long = self._search, self._context.total_moves > _LONG_RUN * self._moves_a_second
        return Strategy(
            search.shop, search.goal, search.time_bound, self._context, self._tuning, is_long
        )

    @cached_property
    def _phases(self) -> list[Phase]:
        return self._strategy.phases()

    def initialise(self) -> list[Timetable]:
        search = self._search
        begin(search, self._model, self.archive, self._tuning)
        if is_tiny(search):
            # The closer the archive is to the true front, the more branches it cuts off.
            for progress in (0, 0.5, 1):
                moves = int(min(self._tuning.exact_survey, self._context.total_moves / 20))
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
        if makespan_bound > allowed(
            goal.cap if pair.is_dated or goal.most_time is None else goal.most_time
        ):
            return "impossible"
        is_best = first.time <= allowed(search.time_bound) and search.bounds.proves(first.makespan)
        return "optimal" if goal.only_time and is_best else None

    def finish(self) -> None:
        """Raise the makespan bound.

        Bring forward what annealing left anywhere in hours that cost the same.
        """
        search, archive, model = self._search, self.archive, self._model
        self.tightening.raise_makespan(float(archive.known[:, 2].min()))
        if model.offers(Method.TIMED) and not search.shop.is_large:
            tasks = [Task.timing(timetable, Method.TIMED) for timetable in archive.timetables]
            closed = model.run(
                tasks,
                archive.known[:0],
                threads=search.threads,
                stopped=lambda: search.budget.seconds_to_tidy < GRACE_SECONDS / 2,
            )
            archive.add((each.last for each in closed), wins_ties=True)

    def mate(self, chains: list[Timetable]) -> Generation:
        phases, spent = self._phases, self._search.budget.share_spent
        while True:
            if self._phase_began is None:
                self._phase_began, chains = spent, []
            length = (
                (1 - self._phase_began) * phases[0].share / sum(phase.share for phase in phases)
            )
            progress = (spent - self._phase_began) / length if length > 0 else 1.0
            if len(phases) == 1 or (progress < 1 and not phases[0].is_over()):
                break
            del phases[0]
            self._phase_began = None
        moves = self._context.total_moves * min(2 * length, 1) / self._tuning.generations
        moves = min(moves, _LONGEST_GENERATION * self._moves_a_second)
        return self._within_budget(phases[0].tasks(chains, min(progress, 1), int(moves)))

    def _within_budget(self, tasks: list[Task]) -> Generation:
        left = self._search.budget.evaluations_left
        for task in tasks:
            task.moves = int(min(max(task.moves, 1), left))
            left -= task.moves
        return Generation(tasks)

    def improve(self, chains: list[Timetable], generation: Generation) -> Generation:
        search = self._search
        outcomes = self._model.run(
            generation.tasks,
            self.archive.known,
            threads=search.threads,
            seconds=search.budget.seconds_left,
            cap=search.goal.cap,
            stopped=search.budget.is_out_of_time,
        )
        search.budget.spend(sum(outcome.moves for outcome in outcomes))
        return Generation(generation.tasks, outcomes)

    def select(self, chains: list[Timetable], generation: Generation) -> list[Timetable]:
        self.archive.add(
            each for outcome in generation.outcomes for each in (*outcome.found, outcome.last)
        )
        return [outcome.last for outcome in generation.outcomes]
