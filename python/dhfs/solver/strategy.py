"""Which phases answer which question."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dhfs.bounds.lower_bounds import FARTHEST
from dhfs.model.choice import allowed
from dhfs.model.objectives import PLAIN
from dhfs.model.shop import BASIC
from dhfs.search.question import Goal
from dhfs.solver.aims import Aims
from dhfs.solver.annealing import Cooling, Method
from dhfs.solver.parameters import Parameters
from dhfs.solver.phases import LeastTime, LongChains, Phase, ShortRuns, Stretch, Walk

# The share of the budget for a first pass over a front, or for a last polish of one point.
_BRIEF = 0.02
# On a fast path, a long chain often ends a little late, so the polish of its point gets more.
_FAST_POLISH_SHARE = 0.2
# The share for finding where a front of tardiness ends.
_FRUGAL_END_SHARE = 0.06
# Aims begin this many times below the least time so far, so that it can still fall.
_BELOW_THE_LEAST = 0.995
# Where the frugal end of a front is not known, aims go this many times beyond its last point.
_BEYOND_THE_LAST = 1.3
# From this mean number of machines at a stage on, dispatching beats rebuilding.
_PARALLEL_MACHINES = 1.25

# Under these, time is found as in the paper's model. Prices are of no matter to it.
_SIMPLE_RULES = BASIC | {"Prices"}


@dataclass(frozen=True)
class Strategy:
    """`time_bound` is a lower bound on the first objective.

    Shares are relative to each other, so one above 1 outweighs all the phases that follow it.
    """

    aims: Aims
    goal: Goal
    time_bound: float

    @property
    def _parameters(self) -> Parameters:
        return self.aims.parameters

    def phases(self) -> list[Phase]:
        if self.goal.only_time:
            return [*self._least_time(1 - _BRIEF), self._polish(_BRIEF, self._least)]
        if self.goal.most_time is not None:
            return self._within_time(self.goal.most_time)
        if self.goal.most_consumption is not None:
            return self._within_consumption(self.goal.most_consumption)
        if self.aims.shop.is_large and self.aims.shop.pair == PLAIN:
            return self._front_of_a_large_shop()
        if self.aims.shop.pair.is_dated:
            return self._front_of_tardiness()
        if self.aims.is_on_fast_path(Method.ORDERED):
            return self._front_on_a_fast_path()
        return self._front_of_makespan()

    def survey(self, share: float) -> Phase:
        """Short runs all over the front."""
        return ShortRuns(aims=self.aims, share=share, stretch=self._whole_stretch)

    # The questions.

    def _front_of_makespan(self) -> list[Phase]:
        """One good timetable is annealed at the fast end, and then eased along the front."""
        share = self._parameters.time_share
        return [
            self.survey(_BRIEF),
            *self._least_time(share),
            *self._point(share, self._least),
            Walk(aims=self.aims, share=1 - 2 * share, stretch=self._whole_stretch),
            self._polish(_BRIEF, self._least),
        ]

    def _front_on_a_fast_path(self) -> list[Phase]:
        """Most effort goes to the near stretch, where planners choose."""
        parameters = self._parameters
        near_share = 1 - parameters.time_share - parameters.far_share - 2 * _BRIEF
        near_chains, near_runs = self._search(
            near_share, self._near_stretch, parameters.long_chain_share
        )
        far_chains, far_runs = self._search(
            parameters.far_share, self._far_stretch, parameters.long_chain_share / 2
        )
        return [
            # A long run may be cut short, so it begins by going over the whole front.
            self.survey(_BRIEF),
            *self._least_time(parameters.time_share),
            near_chains,
            far_chains,
            far_runs,
            near_runs,
            self._polish(_BRIEF, self._least),
        ]

    def _front_of_tardiness(self) -> list[Phase]:
        """Most effort goes to the cheapest of the least late schedules, which planners use."""
        parameters = self._parameters
        rest = 1 - parameters.least_late_share - _BRIEF
        return [
            self.survey(_BRIEF),
            *self._least_time(2 * parameters.time_share),
            *self._point(parameters.least_late_share, self._least),
            *self._point(_FRUGAL_END_SHARE, self._any_tardiness),
            *self._search(
                rest - _FRUGAL_END_SHARE, self._whole_stretch, parameters.long_chain_share
            ),
        ]

    def _front_of_a_large_shop(self) -> list[Phase]:
        """Balanced plans are hard to beat there, except between them and the fastest."""
        share = self._parameters.time_share
        runs = ShortRuns(aims=self.aims, share=1 - share, stretch=self._largest_step, polishes=True)
        return [*self._least_time(share), runs]

    def _within_time(self, limit: float) -> list[Phase]:
        shop = self.aims.shop
        # A machine that is always on can make it pay to end sooner than need be.
        may_end_sooner = shop.has_standby and shop.pair == PLAIN

        def last_aim() -> float:
            if shop.pair.is_dated:
                return max(limit, self._least())
            if shop.pair.is_priced:
                return limit
            return min(limit, self._whole_stretch()[1])

        def aim() -> float:
            return self.aims.archive.by(limit).time if may_end_sooner else last_aim()

        survey = ShortRuns(
            aims=self.aims,
            share=self._parameters.far_share if may_end_sooner else _BRIEF,
            stretch=lambda: (self._least(), last_aim()),
        )
        # Until a deadline is met, consumption does not count, so that may take nearly all of the
        # budget. But some orders may have to be late, and then their cost still counts.
        time_share = 1 if shop.pair.is_dated else 1 / _BRIEF
        return [*self._least_time(time_share), survey, *self._point(1, aim)]

    def _within_consumption(self, limit: float) -> list[Phase]:
        archive = self.aims.archive
        share = self._parameters.time_share

        def is_fastest_too_dear() -> bool:
            return archive.timetables[0].consumption > limit

        def next_aim() -> float:
            """Just before the answer so far, or any time if even that consumes too much."""
            answer = archive.timetables[int(self.goal.answers(archive.objectives)[0])]
            if answer.consumption <= allowed(limit):
                return self.aims.scaled(answer.time, _BELOW_THE_LEAST)
            if self.aims.shop.pair.is_dated:
                return self._any_tardiness()
            return self._whole_stretch()[1]

        return [
            *self._least_time(share),
            self.survey(share),
            # If the limit does not bind, the question is that of the least time.
            *self._least_time(2, is_fastest_too_dear),
            *self._point(1 - 2 * share, next_aim),
        ]

    # The parts that they are made of.

    def _least_time(self, share: float, is_over: Callable[[], bool] = lambda: False) -> list[Phase]:
        """One method cools over most of the share, and a freer one goes on from there."""

        def is_done() -> bool:
            fastest = self.aims.archive.timetables[0]
            enough = max(self.time_bound, self.goal.most_time or 0)
            is_met = fastest.time <= allowed(enough) and fastest.makespan <= allowed(self.goal.cap)
            return is_met or is_over()

        def phase(method: Method, share: float, heat: float, cooling: float) -> Phase:
            return LeastTime(
                aims=self.aims,
                share=share,
                is_over=is_done,
                only_method=method,
                cooling=Cooling(heat, cooling),
            )

        shop = self.aims.shop
        method, heat = self._first_method_for_time()
        cooling = self._parameters.time_cooling
        fast_path = self.aims.annealer.fast_path(method, minds_consumption=False)
        if fast_path == "PermutationLine" and shop.plant.ties.any():
            # With one machine a stage, no job can overtake between tied stages.
            return [phase(method, share, heat, cooling)]
        main_share = share * self._parameters.ordered_share
        if self.aims.annealer.fast_path(Method.FREE, minds_consumption=False) == "Overtaking":
            # That search finds new orders too, so it gets most of the share and starts hot again.
            return [
                phase(method, share - main_share, heat, cooling),
                phase(Method.FREE, main_share, heat, cooling),
            ]
        # The heat of the permutation line for tardiness would be too much for the timetable.
        last_heat = (self._parameters.rules_heat if shop.pair.is_dated else heat) / cooling
        return [
            phase(method, main_share, heat, cooling),
            phase(Method.FREE, share - main_share, last_heat, math.sqrt(cooling)),
        ]

    def _first_method_for_time(self) -> tuple[Method, float]:
        """The method, and its heat."""
        shop = self.aims.shop
        parameters = self._parameters
        fast_path = self.aims.annealer.fast_path
        width = np.mean([len(modes) for groups in shop.groups for modes in groups if len(modes)])
        if width >= _PARALLEL_MACHINES and fast_path(Method.DISPATCH, minds_consumption=False):
            if shop.factories > 1:
                return Method.DISPATCH, parameters.distributed_dispatch_heat
            return Method.DISPATCH, parameters.dispatch_heat
        if shop.has_only(_SIMPLE_RULES):
            return Method.ORDERED, parameters.basic_heat
        if shop.pair.is_dated and fast_path(Method.ORDERED, minds_consumption=False):
            return Method.ORDERED, parameters.flow_shop_tardiness_heat
        return Method.ORDERED, parameters.rules_heat

    def _point(self, share: float, aim: Callable[[], float]) -> list[Phase]:
        """The least consumption within one aim."""
        is_fast = self.aims.is_on_fast_path(Method.ORDERED)
        polish_share = _FAST_POLISH_SHARE if is_fast else _BRIEF
        chains = LongChains(
            aims=self.aims,
            share=share * (1 - polish_share),
            stretch=lambda: (aim(), aim()),
            has_one_aim=True,
        )
        return [chains, self._polish(share * polish_share, aim)]

    def _polish(self, share: float, aim: Callable[[], float]) -> Phase:
        return ShortRuns(aims=self.aims, share=share, stretch=lambda: (aim(), aim()), polishes=True)

    def _search(self, share: float, stretch: Stretch, long_share: float) -> tuple[Phase, Phase]:
        """Long chains at a few aims of a stretch, and then short runs all over it."""
        chains = LongChains(aims=self.aims, share=share * long_share, stretch=stretch)
        return chains, ShortRuns(aims=self.aims, share=share * (1 - long_share), stretch=stretch)

    # The stretches of the front, as it is now.

    def _least(self) -> float:
        return self.aims.least

    def _any_tardiness(self) -> float:
        """It lets every job be late by all of the makespan."""
        shop = self.aims.shop
        return shop.jobs * shop.mean_weight * self.aims.archive.least_makespan

    def _whole_stretch(self) -> tuple[float, float]:
        aims = self.aims
        shop = aims.shop
        first = max(aims.scaled(aims.least, _BELOW_THE_LEAST), self.time_bound)
        if shop.pair.is_dated:
            return first, aims.scaled(aims.archive.timetables[-1].time, _BEYOND_THE_LAST)
        if shop.pair.is_priced:
            return first, aims.reach()
        last = aims.archive.by(aims.scaled(aims.least, FARTHEST)).time
        return first, aims.scaled(last, _BEYOND_THE_LAST) if shop.idle_power.any() else last

    def _near_stretch(self) -> tuple[float, float]:
        first, last = self._whole_stretch()
        return first, min(last, self.aims.scaled(self._least(), self._parameters.near_stretch))

    def _far_stretch(self) -> tuple[float, float]:
        """It is all of the front if that ends within the near stretch."""
        first, last = self._whole_stretch()
        _, near = self._near_stretch()
        return (near if near < last else first), last

    def _largest_step(self) -> tuple[float, float]:
        """The times of the two neighbours that differ most in consumption."""
        times, consumptions = self.aims.archive.objectives.T
        if len(times) == 1:
            return float(times[0]), float(times[0])
        first = int(np.diff(consumptions).argmin())
        return float(times[first]), float(times[first + 1])
