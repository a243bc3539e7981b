"""Which phases answer which question."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dhfs.algorithms.goal import Goal
from dhfs.algorithms.memetic.context import Context
from dhfs.algorithms.memetic.phases import DeadlineGrid, OneDeadline, ParetoSearch, Phase, Stretch
from dhfs.algorithms.memetic.tasks import Method
from dhfs.algorithms.memetic.tuning import Grid, Pair, ShortRuns, Tuning
from dhfs.bounds.lower_bounds import FARTHEST
from dhfs.model.choice import allowed
from dhfs.model.objectives import PLAIN
from dhfs.model.shop import Shop


@dataclass(frozen=True)
class Strategy:
    """`is_long` says that the run takes more than a few seconds.

    The names are those of makespan and energy. With due dates a deadline is a tardiness; with
    prices, energy is cost.
    """

    shop: Shop
    goal: Goal
    time_bound: float
    context: Context
    tuning: Tuning
    is_long: bool

    def phases(self) -> list[Phase]:
        if self.goal.only_time:
            return [*self._for_makespan(1 - self.tuning.brief_share), self._polish()]
        if self.goal.most_time is not None:
            return self._for_deadline(self.goal.most_time)
        if self.goal.most_consumption is not None:
            return self._for_energy_limit(self.goal.most_consumption)
        return self._for_front()

    def survey(self, share: float) -> Phase:
        """Short runs all over the front."""
        return self._pareto(share, self._whole_front, self.tuning.pareto)

    def _for_front(self) -> list[Phase]:
        tuning = self.tuning
        # A long run may be cut short, so it begins by going over the whole front.
        phases = [self.survey(tuning.brief_share)] * self.is_long + self._for_makespan(
            tuning.makespan_share
        )
        if self.shop.pair == PLAIN and self.shop.is_large:
            # Balanced plans are hard to beat, except between them and the fastest.
            return [
                *phases,
                self._pareto(
                    1 - sum(phase.share for phase in phases), self._largest_step, tuning.strict
                ),
            ]
        if self.shop.pair == PLAIN:
            phases += [
                *self._grid(tuning.near_grid, self._near_front),
                *self._grid(tuning.far_grid, self._far_front),
            ]
            phases.append(self._pareto(tuning.far_share, self._far_front, tuning.pareto))
            polish = self._polish()
            rest = 1 - polish.share - sum(phase.share for phase in phases)
            return [*phases, self._pareto(rest, self._near_front, tuning.near_pareto), polish]
        if self.shop.pair.is_dated:
            # The cheapest plan with all on time is the one that most planners want.
            phases += self._for_point(tuning.on_time_front_share, self._fastest)
        phases += self._grid(tuning.grid, self._whole_front)
        return [*phases, self.survey(1 - sum(phase.share for phase in phases))]

    def _grid(self, grid: Grid, stretch: Stretch) -> list[Phase]:
        context, tuning, jobs = self.context, self.tuning, self.shop.jobs
        share = min(grid.share, grid.moves * jobs**2 / context.total_moves)
        chains = share * context.total_moves / jobs / tuning.grid_chain_moves
        count = int(np.clip(chains, *grid.chains))
        if self.shop.pair.is_priced:
            share, count = (
                min(tuning.priced_grid[self.shop.stages > 1], 10 * share),
                tuning.priced_chains,
            )
        if share * context.total_moves / count < tuning.grid_least_moves * jobs:
            return []
        # Every thread gets as many chains as the others.
        count = math.ceil(count / context.chains) * context.chains
        heat, (first, last) = min(chains / count, 1) ** 0.5, grid.temperatures
        temperatures = (first * heat * (1 + grid.heat * heat), last * heat)
        return [DeadlineGrid(context, share, temperatures, stretch=stretch, grid=grid, count=count)]

    def _polish(self) -> Phase:
        """For the consumption of the fastest schedule."""
        return self._pareto(
            self.tuning.brief_share, lambda: (self._fastest(),) * 2, self.tuning.strict
        )

    def _for_deadline(self, deadline: float) -> list[Phase]:
        may_end_sooner = self.shop.has_standby and self.shop.pair == PLAIN

        def latest() -> float:
            if self.shop.pair.is_dated:
                return max(deadline, self._fastest())
            return deadline if self.shop.pair.is_priced else min(deadline, self._whole_front()[1])

        # A machine that is always on can make it pay to end sooner than need be.
        def target() -> float:
            return self.context.archive.by(deadline).time if may_end_sooner else latest()

        # Until the deadline is met energy does not count, so the first phases may take nearly all
        # of the budget.
        meeting, surveying = self.tuning.deadline_shares
        share = surveying if may_end_sooner else self.tuning.brief_share
        survey = self._pareto(share, lambda: (self._fastest(), latest()), self.tuning.pareto)
        # Where some order must be late, time is also left for the cost.
        return [
            *self._for_makespan(self.tuning.on_time_share if self.shop.pair.is_dated else meeting),
            survey,
            *self._for_point(1, target),
        ]

    def _for_energy_limit(self, limit: float) -> list[Phase]:
        archive, offset = self.context.archive, self.context.weights.offset

        def just_sooner() -> float:
            makespan, energy = archive.objectives[
                int(self.goal.answers(archive.objectives)[0])
            ].tolist()
            return max(
                float(
                    (makespan + offset) * self.tuning.limit_aims[energy > allowed(limit)] - offset
                ),
                0,
            )

        fastest, front, fastest_if_free, point = self.tuning.limit_shares
        return [
            *self._for_makespan(fastest),
            self.survey(front),
            *self._for_makespan(fastest_if_free, lambda: archive.timetables[0].consumption > limit),
            *self._for_point(point, just_sooner),
        ]

    def _for_makespan(
        self, share: float, is_over: Callable[[], bool] = lambda: False
    ) -> list[Phase]:
        context, tuning, moves = self.context, self.tuning, self.context.model.moves

        def is_done() -> bool:
            is_met = self._fastest() <= allowed(max(self.time_bound, self.goal.most_time or 0))
            return is_over() or (
                is_met and context.archive.timetables[0].makespan <= allowed(self.goal.cap)
            )

        def chains(
            share: float, temperatures: Pair, aim: float, method: Callable[[float], Method]
        ) -> Phase:
            def deadline() -> float:
                return context.weights.scaled(self._fastest(), aim)

            return OneDeadline(
                context, share, temperatures, is_done, deadline=deadline, method=method, weight=0
            )

        several = self.shop.factories > 1
        if context.model.offers(Method.OVERTAKING):
            first, temperatures = (
                tuning.one_order_share * share,
                tuning.overtaking_temperatures[several],
            )
            return [
                chains(
                    first, tuning.one_order_temperatures, moves.makespan_aim, _only(Method.ORDERED)
                ),
                chains(share - first, temperatures, moves.makespan_aim, _only(Method.OVERTAKING)),
            ]
        width = np.mean(
            [len(modes) for groups in self.shop.groups for modes in groups if len(modes)]
        )
        if width < tuning.parallel_machines or not context.model.offers(Method.DISPATCH):
            free_from = moves.free_from[self.shop.pair.is_dated or bool(self.shop.plant.ties.any())]
            return [chains(share, moves.temperatures, moves.makespan_aim, _free(free_from))]
        first, temperatures = (
            tuning.dispatch_shares[several] * share,
            tuning.dispatch_temperatures[several],
        )
        return [
            chains(first, temperatures, tuning.dispatch_aim, _only(Method.DISPATCH)),
            chains(
                share - first,
                tuning.polish_temperatures[several],
                moves.makespan_aim,
                _only(Method.FREE),
            ),
        ]

    def _for_point(self, share: float, deadline: Callable[[], float]) -> list[Phase]:
        tuning, scaled = self.tuning, self.context.weights.scaled
        long, temperatures = tuning.chain_share * share, tuning.chain_temperatures
        return [
            OneDeadline(
                self.context,
                long,
                temperatures,
                deadline=deadline,
                method=_free(tuning.chain_free_from),
            ),
            self._pareto(
                share - long,
                lambda: (scaled(deadline(), tuning.reach[0]), deadline()),
                tuning.strict,
            ),
        ]

    def _pareto(self, share: float, stretch: Stretch, runs: ShortRuns) -> Phase:
        return ParetoSearch(self.context, share, runs.temperatures, stretch=stretch, runs=runs)

    def _fastest(self) -> float:
        return self.context.archive.timetables[0].time

    def _largest_step(self) -> Pair:
        """The times of the two neighbours that differ most in consumption."""
        times, consumptions = self.context.archive.objectives.T
        first = int(np.diff(consumptions).argmin()) if len(times) > 1 else 0
        return float(times[first]), float(times[min(first + 1, len(times) - 1)])

    def _near_front(self) -> Pair:
        earliest, latest = self._whole_front()
        return earliest, min(latest, self.context.weights.scaled(self._fastest(), self.tuning.near))

    def _far_front(self) -> Pair:
        """All of the front, if it ends within the near stretch."""
        (earliest, latest), (_, near) = self._whole_front(), self._near_front()
        return near if near < latest else earliest, latest

    def _whole_front(self) -> Pair:
        # With idle power the frugal end is not known, so the search looks beyond the last point.
        sooner, beyond = self.tuning.reach
        context, offset, pair = self.context, self.context.weights.offset, self.shop.pair
        farthest = math.inf if pair.is_dated else context.weights.scaled(self._fastest(), FARTHEST)
        latest = context.archive.by(farthest).time
        if pair.is_priced and not pair.is_dated:
            latest = context.weights.reach(context.archive)
        elif pair.is_dated or self.shop.idle_power.any():
            latest = (latest + offset) * beyond - offset
        return max(context.weights.scaled(self._fastest(), sooner), self.time_bound), latest


def _free(from_progress: float) -> Callable[[float], Method]:
    """Until this much of a phase is over, all stages keep one job order."""
    return lambda progress: Method.FREE if progress >= from_progress else Method.ORDERED


def _only(method: Method) -> Callable[[float], Method]:
    return lambda progress: method
