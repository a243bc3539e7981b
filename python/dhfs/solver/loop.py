"""The solver's loop: first timetables, then the phases one after the other, then the proofs."""

import time
from dataclasses import dataclass, field
from typing import ClassVar

from dhfs.model.choice import allowed
from dhfs.model.objectives import PLAIN
from dhfs.model.result import StopReason
from dhfs.model.rounding import excess
from dhfs.model.shop import Shop
from dhfs.search.budget import GRACE_SECONDS
from dhfs.search.question import Search
from dhfs.solver import proofs
from dhfs.solver.aims import Aims
from dhfs.solver.annealing import Annealer, Method, Outcome, Ramp, Task
from dhfs.solver.archive import TimetableArchive
from dhfs.solver.guide import Guide
from dhfs.solver.parameters import Parameters
from dhfs.solver.phases import Generation, Phase
from dhfs.solver.starts import add_first_timetables
from dhfs.solver.strategy import Strategy
from dhfs.solver.timetables import closed_up, timetable_of

# A phase has at least so many generations, and none takes longer. Callbacks come between them.
_GENERATIONS = 18
_LONGEST_GENERATION_SECONDS = 0.2
# A run's tasks must not depend on its threads if it is to repeat. It then plans for so many.
_REPEATABLE_THREADS = 2
# Before branch and bound, a tiny shop gets a survey of at most so many moves in each of its
# generations. The closer the archive is to the true front, the more branches it cuts off.
_SURVEY_MOVES = 700


@dataclass(frozen=True)
class Solver:
    """The algorithm that is called "memetic"."""

    parameters: Parameters = field(default_factory=Parameters)
    takes_start: ClassVar[bool] = True

    def default_limits(self, shop: Shop) -> tuple[float, None]:
        """A second for each 100 operations, but from 2 s to a minute."""
        return float(min(max(round(int(shop.visits.sum()) / 100), 2), 60)), None

    def __call__(self, search: Search) -> TimetableArchive:
        tightening = proofs.Tightening(search)
        search.energy_bounds = tightening.energy_bounds
        given = [timetable_of(search.shop, mode, start) for mode, start in search.start]
        archive = TimetableArchive(search.shop, given, search.goal.cap)
        add_first_timetables(search, archive)
        _Loop(search, archive, self.parameters).run()
        tightening.raise_makespan_bound(archive.least_makespan)
        _close_up(search, archive)
        return archive


class _Loop:
    """Spends the budget of one search on the phases."""

    def __init__(self, search: Search, archive: TimetableArchive, parameters: Parameters) -> None:
        self._search = search
        self._budget = search.budget
        self._archive = archive
        self._annealer = Annealer(search.shop, parameters)
        guide = Guide(search.shop.plain, search.bounds)
        self._aims = Aims(search.shop, self._annealer, archive, guide, parameters, search.rng)
        self._threads = _REPEATABLE_THREADS if search.budget.repeats else search.threads
        # With due dates, a limit on time is one on tardiness.
        self._has_deadline = search.goal.most_time is not None and not search.shop.pair.is_dated
        # The moves of all threads in a second, by method and by whether consumption counts.
        self._measured_speeds: dict[tuple[Method, bool], float] = {}

    def run(self) -> None:
        strategy = Strategy(self._aims, self._search.goal, self._search.time_bound)
        if proofs.is_tiny(self._search):
            self._survey_briefly(strategy.survey(0))
            proofs.complete_front(self._search, self._archive)
        self._report()
        phases = strategy.phases()
        for index, phase in enumerate(phases):
            share_left = 1 - self._budget.share_spent
            shares_to_come = sum(later.share for later in phases[index:])
            is_last = index == len(phases) - 1
            self._run_phase(phase, share_left * phase.share / (shares_to_come or 1), is_last)

    def _run_phase(self, phase: Phase, share: float, is_last: bool) -> None:
        """Spend a share of the whole budget. The last phase goes on until the budget ends."""
        began = self._budget.share_spent
        outcomes: list[Outcome] = []
        while not self._budget.stopped_by:
            progress = min((self._budget.share_spent - began) / share, 1) if share > 0 else 1.0
            if not is_last and (progress == 1 or phase.is_over()):
                return
            kind = (phase.method(progress), phase.minds_consumption)
            speed = self._speed(*kind)
            phase_moves = max(share * self._total_moves(speed), 1)
            moves = min(phase_moves / _GENERATIONS, _LONGEST_GENERATION_SECONDS * speed)
            generation = Generation(
                progress=Ramp(progress, min(progress + moves / phase_moves, 1)),
                moves=int(moves),
                phase_moves=phase_moves,
                threads=self._threads,
            )
            timer = time.perf_counter()
            outcomes = self._anneal(phase.tasks(generation, outcomes))
            if not self._budget.repeats and (made := sum(outcome.moves for outcome in outcomes)):
                self._measured_speeds[kind] = (speed + made / (time.perf_counter() - timer)) / 2
            self._report()

    def _speed(self, method: Method, minds_consumption: bool) -> float:
        """The moves in a second. The clock must not steer a run that is to repeat."""
        if (method, minds_consumption) in self._measured_speeds:
            return self._measured_speeds[method, minds_consumption]
        seconds = self._annealer.seconds_for_a_move(method, minds_consumption=minds_consumption)
        return (1 if self._budget.repeats else self._search.threads) / seconds

    def _total_moves(self, speed: float) -> float:
        if self._budget.repeats:
            return self._budget.evaluation_limit
        return self._budget.search_seconds * speed

    def _survey_briefly(self, survey: Phase) -> None:
        total_moves = self._total_moves(self._speed(Method.FREE, True))
        moves = int(min(_SURVEY_MOVES, total_moves / _GENERATIONS))
        for progress in (0, 0.5, 1):
            generation = Generation(Ramp.level(progress), moves, total_moves, self._threads)
            self._anneal(survey.tasks(generation, []))

    def _anneal(self, tasks: list[Task]) -> list[Outcome]:
        """Run tasks within the budget, and archive what they find."""
        moves_left = self._budget.evaluations_left
        for task in tasks:
            task.moves = int(min(max(task.moves, 1), moves_left))
            moves_left -= task.moves
        outcomes = self._annealer.run(
            tasks,
            self._archive.known,
            threads=self._search.threads,
            seconds=self._budget.seconds_left,
            cap=self._search.goal.cap,
            stopped=self._budget.is_out_of_time,
        )
        self._budget.spend(sum(outcome.moves for outcome in outcomes))
        self._archive.add(each for outcome in outcomes for each in (*outcome.found, outcome.last))
        return outcomes

    def _report(self) -> None:
        """End a generation: tell the observer, and stop if searching on is of no use."""
        search = self._search
        if search.shop.pair.is_priced and not search.goal.only_time and not self._has_deadline:
            search.reach = self._aims.reach()
        search.observe(self._archive)
        if verdict := self._verdict():
            self._budget.stop(verdict)

    def _verdict(self) -> StopReason | None:
        search = self._search
        goal = search.goal
        if search.shop.pair == PLAIN:
            return goal.verdict(self._archive.objectives, search.bounds)
        deadline = goal.most_time if self._has_deadline else goal.cap
        if deadline is not None and search.bounds.makespan > allowed(deadline):
            return "impossible"
        first = self._archive.timetables[0]
        is_best = search.bounds.proves(first.makespan)
        if search.shop.pair.is_dated:
            is_best = is_best and excess(first.time, search.tardiness_bound) <= 0
        return "optimal" if goal.only_time and is_best else None


def _close_up(search: Search, archive: TimetableArchive) -> None:
    """Bring forward what annealing has left anywhere in the hours that cost the same."""
    if not search.shop.pair.is_priced or search.shop.is_large:
        return
    closed = []
    for timetable in archive.timetables:
        if search.budget.seconds_to_tidy < GRACE_SECONDS / 2:
            break
        closed.append(closed_up(search.shop, timetable))
    archive.add(closed, wins_ties=True)
