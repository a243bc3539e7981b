"""Which phases answer which question, with their shares of the budget and their temperatures."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dhfs.algorithms.goal import Goal
from dhfs.algorithms.memetic.context import Context
from dhfs.algorithms.memetic.phases import Anchors, Focus, Phase, Race, Spread, Stretch
from dhfs.bounds import Proof
from dhfs.model.choice import TOLERANCE
from dhfs.model.shop import Shop

# A chain with fewer moves than this for each job has no time to recover from a hot start, so it runs colder.
_ANCHOR_MOVES = 150


@dataclass(frozen=True)
class Agenda:
    """`is_long` says that the run takes more than a few seconds."""

    shop: Shop
    goal: Goal
    proof: Proof
    context: Context
    is_long: bool

    def phases(self) -> list[Phase]:
        if self.goal.objective == "makespan":
            return [*self._for_makespan(0.98), self._spread(0.02, lambda: (self._fastest(),) * 2, strict=True)]
        if self.goal.deadline is not None:
            return self._for_deadline(self.goal.deadline)
        if self.goal.energy_limit is not None:
            return self._for_energy_limit(self.goal.energy_limit)
        return self._for_front()

    def survey(self, share: float) -> Phase:
        """Short runs all over the front."""
        return self._spread(share, self._whole_front)

    def _for_front(self) -> list[Phase]:
        fast_end = self._spread(0.02, lambda: (self._fastest(), 1.02 * self._fastest()), strict=True)
        # A long run may be cut short, so it begins with a rough front.
        phases = [
            *([self.survey(0.02)] if self.is_long else []),
            *self._for_makespan(0.12 - 0.05 * self.context.ample),
            fast_end,
        ]
        # A small shop's chains settle soon, and more time would be wasted on them.
        share = min(0.35, 500 * self.context.jobs**2 / self.context.total_moves)
        moves = share * self.context.total_moves / self.context.jobs
        count = int(min(max(moves / _ANCHOR_MOVES, 10), 16))
        hot = min(moves / count / _ANCHOR_MOVES, 1) ** 0.5
        anchors = Anchors(
            context=self.context,
            share=share,
            temperatures=(0.12 * hot * (1 + 0.7 * hot), 0.01 * hot),
            stretch=self._whole_front,
            count=count,
        )
        return [*phases, anchors, self.survey(1 - share - sum(phase.share for phase in phases))]

    def _for_deadline(self, deadline: float) -> list[Phase]:
        def latest() -> float:
            return min(deadline, self._whole_front()[1])

        # A machine that is always on can make it pay to end sooner than need be.
        def target() -> float:
            return self.context.archive.by(deadline).makespan if self.shop.has_standby else latest()

        survey = self._spread(0.3 if self.shop.has_standby else 0.02, lambda: (self._fastest(), latest()))
        # Until the deadline is met energy does not count, so the first phases may take nearly all of the budget.
        return [*self._for_makespan(20), survey, *self._focus(1, target)]

    def _for_energy_limit(self, limit: float) -> list[Phase]:
        archive = self.context.archive

        def just_sooner() -> float:
            answer = archive.plans[int(self.goal.answers(archive.objectives)[0])]
            return answer.makespan * (0.998 if answer.energy <= limit * (1 + TOLERANCE) else 1.1)

        def limit_binds() -> bool:
            return archive.plans[0].energy > limit

        survey = [*self._for_makespan(0.1), self.survey(0.15)]
        return [*survey, *self._for_makespan(2, limit_binds), *self._focus(0.75, just_sooner)]

    def _for_makespan(self, share: float, is_over: Callable[[], bool] = lambda: False) -> list[Phase]:
        def is_done() -> bool:
            return is_over() or self._fastest() <= max(self.proof.makespan, self.goal.deadline or 0) * (1 + TOLERANCE)

        def sequences(share: float, temperatures: tuple[float, float], free_from: float) -> Phase:
            return Focus(
                context=self.context,
                share=share,
                temperatures=temperatures,
                is_over=is_done,
                deadline=lambda: 0.996 * self._fastest(),
                free_from=free_from,
                energy_weight=0,
            )

        # Dispatching gains from choosing among machines. Without that choice, exact insertion is the stronger move.
        if np.mean([len(machines) for groups in self.shop.groups for machines in groups if len(machines)]) < 1.25:
            return [sequences(share, (0.1, 0.02), 0.05)]
        temperatures = (0.08, 0.02) if self.shop.factories == 1 else (0.4, 0.06)
        race = Race(context=self.context, share=0.75 * share, temperatures=temperatures, is_over=is_done)
        return [race, sequences(0.25 * share, (0.015, 0.004), 0)]

    def _focus(self, share: float, deadline: Callable[[], float]) -> list[Phase]:
        chains = Focus(
            context=self.context, share=0.8 * share, temperatures=(0.1, 0.004), deadline=deadline, free_from=0.8
        )
        return [chains, self._spread(0.2 * share, lambda: (0.995 * deadline(), deadline()), strict=True)]

    def _spread(self, share: float, stretch: Stretch, *, strict: bool = False) -> Phase:
        """A strict one is cold and hardly ever late, for when only what is on time counts."""
        temperatures, weight = ((0.003, 0.001), 0.25) if strict else ((0.05, 0.01), 0.9)
        return Spread(
            context=self.context, share=share, temperatures=temperatures, stretch=stretch, energy_weight=weight
        )

    def _fastest(self) -> float:
        return self.context.archive.plans[0].makespan

    def _whole_front(self) -> tuple[float, float]:
        # With idle power the frugal end is not known, so the search looks beyond the last point.
        beyond = 1.3 if self.shop.idle_power.any() else 1.0
        return max(0.995 * self._fastest(), self.proof.makespan), self.context.archive.plans[-1].makespan * beyond
