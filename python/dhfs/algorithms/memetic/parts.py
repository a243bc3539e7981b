"""The memetic algorithm, as parts of the evolutionary loop."""

import math
from dataclasses import dataclass, field

import numpy as np

from dhfs.algorithms.loop import Parts
from dhfs.algorithms.memetic.agenda import agenda
from dhfs.algorithms.memetic.archive import PlanArchive
from dhfs.algorithms.memetic.guide import Guide
from dhfs.algorithms.memetic.knob import knob
from dhfs.algorithms.memetic.phases import Context
from dhfs.algorithms.memetic.plans import Plan, dispatched, from_timetable, in_one_order, most_frugal
from dhfs.algorithms.memetic.tasks import Annealer, Method, Outcome, Task
from dhfs.algorithms.search import Search
from dhfs.evaluator.batch import Decoder
from dhfs.operators.initialisation import with_rules

# Ctrl-C and callbacks are seen between generations.
_LONGEST_GENERATION = 0.15
# A run's tasks must not depend on the threads if it is to repeat, so then there are this many chains.
_REPEATABLE_WALKERS = 2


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
        shop, budget, proof = search.shop, search.budget, search.proof
        self._search = search
        self._annealer = Annealer(shop)
        self.archive = PlanArchive(shop, (from_timetable(shop, *timetable) for timetable in search.start))
        repeats = math.isfinite(budget.evaluation_limit)
        self._context = Context(
            archive=self.archive,
            guide=Guide(shop, proof),
            rng=search.rng,
            typical_time=self._annealer.typical_time,
            walkers=_REPEATABLE_WALKERS if repeats else search.threads,
        )
        self._phases = agenda(shop, search.goal, proof, self._context)
        self._phase_began: float | None = None
        in_parallel = 1 if repeats else search.threads
        seconds = budget.evaluation_limit * self._annealer.move_seconds if repeats else budget.time_limit
        generation = min(seconds / knob("gens", 50), _LONGEST_GENERATION) * in_parallel
        self._moves = generation / self._annealer.move_seconds

    def initialise(self) -> list[Plan]:
        """IhpaEA's two rules, the plan of least working energy, and plans with the factories that the prices suggest."""
        shop, rng, archive = self._search.shop, self._search.rng, self.archive
        decoder = Decoder(shop)
        ruled = with_rules(decoder, 2, rng)
        shuffled = rng.permutation(shop.jobs).astype(np.int32)
        plans = [dispatched(decoder, order, factory) for order, factory in zip(ruled.order, ruled.factory, strict=True)]
        plans += [dispatched(decoder, shuffled, ruled.factory[0]), most_frugal(decoder, shuffled)]
        if knob("seedorder", 1):
            plans[-1] = in_one_order(plans[-1])
        # A task without moves times a plan for little idle energy.
        tasks = [
            Task(start=plan, method=Method.FREE, deadline=(0, 0), temperature=(0, 0), moves=0, seed=0) for plan in plans
        ]
        archive.add(outcome.last for outcome in self._annealer.run(tasks, archive.objectives, threads=1))
        return []

    def mate(self, walkers: list[Plan]) -> Brood:
        spent, phases = self._search.budget.share_spent, self._phases
        while True:
            if self._phase_began is None:
                self._phase_began, walkers = spent, []
            length = (1 - self._phase_began) * phases[0].share / sum(phase.share for phase in phases)
            progress = (spent - self._phase_began) / length if length > 0 else 1.0
            if len(phases) == 1 or (progress < 1 and not phases[0].is_over()):
                break
            del phases[0]
            self._phase_began = None
        moves = max(int(self._moves * min(length * 2, 1)), 16 * self._context.walkers)
        tasks, left = phases[0].tasks(walkers, min(progress, 1), moves), self._search.budget.evaluations_left
        for task in tasks:
            task.moves = int(min(task.moves, left))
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
        return [outcome.last for outcome in brood.outcomes]
