"""The memetic algorithm, as parts of the evolutionary loop."""

import math
from dataclasses import dataclass, field

import numpy as np

from dhfs.algorithms.loop import Parts
from dhfs.algorithms.memetic.agenda import Agenda
from dhfs.algorithms.memetic.archive import PlanArchive
from dhfs.algorithms.memetic.context import Context
from dhfs.algorithms.memetic.exact import complete, is_tiny
from dhfs.algorithms.memetic.guide import Guide
from dhfs.algorithms.memetic.plans import Plan, cheapest, dispatched, from_timetable
from dhfs.algorithms.memetic.tasks import Annealer, Method, Outcome, Task
from dhfs.algorithms.search import Search
from dhfs.evaluator.batch import Decoder
from dhfs.operators.initialisation import with_rules

_GENERATIONS = 35
# In seconds. Ctrl-C and callbacks are seen between generations.
_LONGEST_GENERATION = 0.2
_LONG_RUN = 3.0
# A run's tasks must not depend on the threads if it is to repeat, so then there are this many chains.
_REPEATABLE_WALKERS = 2
_SURVEY_MOVES = 700


@dataclass(frozen=True)
class Brood:
    """A generation's tasks, and once they have run their outcomes."""

    tasks: list[Task]
    outcomes: list[Outcome] = field(default_factory=list)


def memetic(search: Search) -> Parts[list[Plan], Brood]:
    """The population is the last state of each annealing chain. Most parents come from the archive."""
    run = _Run(search)
    return Parts(initialise=run.initialise, mate=run.mate, vary=[run.improve], select=run.select, archive=run.archive)


class _Run:
    def __init__(self, search: Search) -> None:
        shop, budget = search.shop, search.budget
        self._search = search
        self._annealer = Annealer(shop)
        self.archive = PlanArchive(shop, [from_timetable(shop, *timetable) for timetable in search.start])
        repeats = math.isfinite(budget.evaluation_limit)
        moves_a_second = (1 if repeats else search.threads) / self._annealer.move_seconds
        self._context = Context(
            archive=self.archive,
            guide=Guide(shop, search.proof),
            rng=search.rng,
            typical_time=shop.typical_time,
            walkers=_REPEATABLE_WALKERS if repeats else search.threads,
            jobs=shop.jobs,
            total_moves=budget.evaluation_limit if repeats else budget.time_limit * moves_a_second,
        )
        self._most_moves = _LONGEST_GENERATION * moves_a_second
        is_long = self._context.total_moves > _LONG_RUN * moves_a_second
        self._agenda = Agenda(shop, search.goal, search.proof, self._context, is_long)
        self._phases = self._agenda.phases()
        self._phase_began: float | None = None

    def initialise(self) -> list[Plan]:
        """IhpaEA's two rules, a random order on the same factories, and the plan of least working energy."""
        shop, decoder = self._search.shop, Decoder(self._search.shop)
        ruled = with_rules(decoder, 2, self._search.rng)
        shuffled = self._search.rng.permutation(shop.jobs).astype(np.int32)
        plans = [dispatched(decoder, order, factory) for order, factory in zip(ruled.order, ruled.factory, strict=True)]
        plans += [dispatched(decoder, shuffled, ruled.factory[0]), cheapest(decoder, shop.energy, shuffled)]
        # A task without moves times a plan for little idle energy.
        tasks = [
            self._context.task(plan, Method.FREE, deadline=0, temperature=0, moves=0, energy_weight=0) for plan in plans
        ]
        outcomes = self._annealer.run(tasks, self.archive.objectives, threads=self._search.threads)
        self.archive.add(outcome.last for outcome in outcomes)
        if is_tiny(self._search):
            # The closer the archive is to the true front, the more branches it cuts off.
            for progress in (0, 0.5, 1):
                moves = int(min(_SURVEY_MOVES, self._context.total_moves / 20))
                self.select([], self.improve([], self._brood(self._agenda.survey(0).tasks([], progress, moves))))
            complete(self._search, self.archive)
        return []

    def mate(self, walkers: list[Plan]) -> Brood:
        budget, phases = self._search.budget, self._phases
        spent = budget.share_spent
        while True:
            if self._phase_began is None:
                self._phase_began, self._context.stalled, walkers = spent, 0.0, []
            length = (1 - self._phase_began) * phases[0].share / sum(phase.share for phase in phases)
            progress = (spent - self._phase_began) / length if length > 0 else 1.0
            if len(phases) == 1 or (progress < 1 and not phases[0].is_over()):
                break
            del phases[0]
            self._phase_began = None
        moves = min(self._context.total_moves * min(2 * length, 1) / _GENERATIONS, self._most_moves)
        return self._brood(phases[0].tasks(walkers, min(progress, 1), int(moves)))

    def _brood(self, tasks: list[Task]) -> Brood:
        left = self._search.budget.evaluations_left
        for task in tasks:
            task.moves = int(min(max(task.moves, 1), left))
            left -= task.moves
        return Brood(tasks)

    def improve(self, walkers: list[Plan], brood: Brood) -> Brood:
        search = self._search
        outcomes = self._annealer.run(
            brood.tasks, self.archive.objectives, threads=search.threads, seconds=search.budget.seconds_left
        )
        search.budget.spend(sum(outcome.moves for outcome in outcomes))
        return Brood(brood.tasks, outcomes)

    def select(self, walkers: list[Plan], brood: Brood) -> list[Plan]:
        self.archive.add(plan for outcome in brood.outcomes for plan in (*outcome.found, outcome.last))
        fruitless = sum(
            task.moves for task, outcome in zip(brood.tasks, brood.outcomes, strict=True) if not outcome.found
        )
        share = fruitless / max(sum(task.moves for task in brood.tasks), 1)
        self._context.stalled += 0.3 * (share - self._context.stalled)
        return [outcome.last for outcome in brood.outcomes]
