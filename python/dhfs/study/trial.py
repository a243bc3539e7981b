"""One run, as it is sent to a worker and carried out there."""

import time
import traceback
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dhfs._core import __version__
from dhfs.algorithms.settings import ALGORITHMS
from dhfs.model.instance import Instance
from dhfs.model.objectives import pair_named
from dhfs.model.pareto import non_dominated
from dhfs.model.routes import schedulable
from dhfs.model.shop import Floats
from dhfs.search.budget import Budget
from dhfs.search.question import Archive, Search
from dhfs.search.thinning import thin
from dhfs.study import guests
from dhfs.study.plan import budget_of
from dhfs.study.store import Key, Points, SavedRun

# The shares of the budget at which the front is noted, for the convergence plots.
CHECKPOINTS = (0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
MOST_POINTS = 500
MOST_SNAPSHOT_POINTS = 100


class Fault(NamedTuple):
    """Why a run gave no front: one line, and the traceback if there is one."""

    message: str
    details: str = ""


@dataclass(frozen=True, kw_only=True)
class Trial:
    """All that a run needs, so that a worker reads no file."""

    key: Key
    instance: Instance = field(repr=False)
    instance_digest: str
    evaluations: int | None
    time_limit: float | None
    code_folder: Path | None
    objective: str = "both"
    generations: int | None = None

    def __call__(self) -> SavedRun | Fault:
        try:
            return self._run_guest() if guests.is_guest(self.key.algorithm) else self._run_own()
        except (Exception, SystemExit) as error:
            return Fault(guests.describe(error), traceback.format_exc())

    def _run_own(self) -> SavedRun:
        """Search as `dhfs.solve` does on one thread, but spend no time on bounds and timetables."""
        shop = schedulable(self.instance).with_pair(pair_named(self.objective, self.instance))
        budget = Budget(**budget_of(self))
        snapshots: dict[float, Floats] = {}

        def observe(archive: Archive) -> None:
            spent, front = budget.share_spent, archive.objectives.copy()
            snapshots.update((share, front) for share in CHECKPOINTS if spent <= share)

        search = Search(
            shop=shop, rng=np.random.default_rng(self.key.seed), budget=budget, observe=observe
        )
        front = ALGORITHMS[self.key.algorithm](search).objectives
        return self._record(__version__, budget.evaluations, budget.seconds, front, snapshots)

    def _run_guest(self) -> SavedRun:
        function = guests.find(self.key.algorithm, self.code_folder, generations=self.generations)
        began = time.perf_counter()
        options = {
            "seed": self.key.seed,
            "evaluations": self.evaluations,
            "time_limit": self.time_limit,
        }
        answer = function(
            self.instance,
            **options,
            **({} if self.objective == "both" else {"objective": self.objective}),
        )
        seconds = time.perf_counter() - began
        points = guests.objectives_of(
            answer, self.instance, pair_named(self.objective, self.instance)
        )
        evaluations = getattr(getattr(answer, "run", None), "evaluations_used", None)
        return self._record(
            guests.code_digest(self.key.algorithm), evaluations, seconds, points, {}
        )

    def _record(
        self,
        code: str,
        evaluations: int | None,
        seconds: float,
        points: Floats,
        snapshots: dict[float, Floats],
    ) -> SavedRun:
        return SavedRun(
            **self.key._asdict(),
            instance_digest=self.instance_digest,
            code=code,
            objective=self.objective,
            **budget_of(self),
            evaluations_used=evaluations,
            seconds_used=seconds,
            front=_listed(points[non_dominated(points)], MOST_POINTS),
            snapshots=[
                (share, _listed(front, MOST_SNAPSHOT_POINTS)) for share, front in snapshots.items()
            ],
        )


def _listed(front: Floats, most: int) -> Points:
    return [(makespan, energy) for makespan, energy in front[thin(front, most)].tolist()]
