"""Which phases answer which question."""

from collections.abc import Callable

import numpy as np

from dhfs.algorithms.goal import Goal
from dhfs.algorithms.memetic.knob import knob
from dhfs.algorithms.memetic.phases import Context, Focus, Phase, Race, Spread
from dhfs.bounds import Proof
from dhfs.model.choice import TOLERANCE
from dhfs.model.shop import Shop


def agenda(shop: Shop, goal: Goal, proof: Proof, context: Context) -> list[Phase]:
    """The phases of a run, in order."""
    archive = context.archive

    def fastest() -> float:
        return archive.plans[0].makespan

    def is_fast_enough() -> bool:
        return fastest() <= max(proof.makespan, goal.deadline or 0) * (1 + TOLERANCE)

    def whole_front() -> tuple[float, float]:
        # With idle power the frugal end is not known, so the search looks beyond the last point.
        beyond = 1.3 if shop.idle_power.any() else 1.0
        return max(fastest() * knob("under", 0.995), proof.makespan), archive.plans[-1].makespan * beyond

    def spread(share: float, stretch: Callable[[], tuple[float, float]]) -> Phase:
        return Spread(context=context, share=share, temperatures=(knob("s0", 0.06), knob("s1", 0.03)), stretch=stretch)

    def focus(share: float, deadline: Callable[[], float]) -> list[Phase]:
        def around() -> tuple[float, float]:
            return deadline() * 0.99, deadline()

        chains = Focus(
            context=context,
            share=knob("fshare", 0.7) * share,
            temperatures=(knob("f0", 0.06), knob("f1", 0.004)),
            deadline=deadline,
            start=lambda: archive.by(deadline()),
            free_from=knob("ffree", 0.7),
        )
        return [chains, spread((1 - knob("fshare", 0.7)) * share, around)]

    if goal.objective == "makespan":
        return [*_for_makespan(shop, context, 0.98, is_fast_enough), spread(0.02, lambda: (fastest(),) * 2)]
    if (deadline := goal.deadline) is not None:
        # Until the deadline is met, energy does not count. A machine that is always on can make it pay to end sooner.
        def target() -> float:
            return archive.by(deadline).makespan if shop.has_standby else min(deadline, whole_front()[1])

        survey = spread(0.3 if shop.has_standby else 0.02, lambda: (fastest(), min(deadline, whole_front()[1])))
        return [*_for_makespan(shop, context, 1000, is_fast_enough), survey, *focus(1, target)]
    if goal.energy_limit is not None:

        def just_sooner() -> float:
            answer = archive.plans[goal.answers(archive.objectives)[0]]
            return answer.makespan * (0.999 if answer.energy <= goal.energy_limit * (1 + TOLERANCE) else 1.1)

        return [*_for_makespan(shop, context, 0.1, is_fast_enough), spread(0.1, whole_front), *focus(0.8, just_sooner)]
    return [
        *_for_makespan(shop, context, knob("fast", 0.15), is_fast_enough),
        spread(1 - knob("fast", 0.15), whole_front),
    ]


def _for_makespan(shop: Shop, context: Context, share: float, is_over: Callable[[], bool]) -> list[Phase]:
    archive = context.archive

    def sequences(share: float, temperatures: tuple[float, float], below: float, free_from: float) -> Phase:
        return Focus(
            context=context,
            share=share,
            temperatures=temperatures,
            is_over=is_over,
            deadline=lambda: archive.plans[0].makespan * (1 - below),
            start=lambda: archive.plans[0],
            free_from=free_from,
            with_energy=False,
        )

    # Dispatching gains from choosing among machines. Without that choice, exact insertion is the stronger move.
    if np.mean([len(machines) for groups in shop.groups for machines in groups if len(machines)]) < 1.25:
        return [sequences(share, (knob("p0", 0.05), knob("p1", 0.01)), knob("pbelow", 0.015), knob("pfree", 0.3))]
    hot = (knob("r0", 0.08), knob("r1", 0.02)) if shop.factories == 1 else (knob("m0", 0.4), knob("m1", 0.06))
    race = Race(context=context, share=(1 - knob("polish", 0.25)) * share, temperatures=hot, is_over=is_over)
    return [
        race,
        sequences(knob("polish", 0.25) * share, (knob("q0", 0.015), knob("q1", 0.004)), knob("qbelow", 0.003), 0),
    ]
