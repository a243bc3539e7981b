"""One run, as it is sent to a worker and carried out there."""

import traceback
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dhfs._core import __version__
from dhfs.model.instance import Instance
from dhfs.model.pareto import non_dominated
from dhfs.model.routes import schedulable
from dhfs.model.shop import Floats
from dhfs.search.budget import Budget
from dhfs.search.question import Goal, Search
from dhfs.search.thinning import thin
from dhfs.study import guests
from dhfs.study.algorithm import Algorithm, built_in, is_guest
from dhfs.study.convergence import Convergence
from dhfs.study.counting import CountingEvaluator, start_counting
from dhfs.study.plan import MAKESPAN, budget_of
from dhfs.study.store import Key, Manifest, Points, SavedRun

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
    algorithm: Algorithm
    manifest: Manifest = field(repr=False)
    code_folder: Path | None

    def __call__(self) -> SavedRun | Fault:
        try:
            return self._run_guest() if is_guest(self.algorithm) else self._run_own()
        except (Exception, SystemExit) as error:
            return Fault(guests.describe(error), traceback.format_exc())

    def _run_own(self) -> SavedRun:
        """Search as `dhfs.solve` does on one thread, but spend no time on bounds and timetables."""
        # Loading the solver is start-up, which must not eat into a worker's first time limit.
        import dhfs.bounds.program  # noqa: F401

        shop = schedulable(self.instance).with_pair(self.manifest.pair)
        budget = self._start_budget()
        convergence = Convergence(budget)
        search = Search(
            shop=shop,
            rng=np.random.default_rng(self.key.seed),
            budget=budget,
            goal=Goal(only_time=self.manifest.objective == MAKESPAN),
            observe=lambda archive: convergence.note(archive.objectives),
        )
        front = built_in(self.algorithm)(search).objectives
        return self._record(
            __version__, budget.evaluations, budget.seconds, front, convergence.close()
        )

    def _run_guest(self) -> SavedRun:
        pair = self.manifest.pair
        limits = self.manifest.limits(self.key.instance)
        function = guests.find(self.algorithm, self.code_folder)
        evaluator = CountingEvaluator(self.instance, objective=self.manifest.objectives)
        keywords = guests.keywords_for(
            function,
            self.algorithm,
            seed=self.key.seed,
            limits=limits,
            objective=self.manifest.objective,
            evaluator=evaluator,
        )
        budget = self._start_budget()
        ledger = start_counting(evaluator, budget)
        answer = function(self.instance, **keywords)
        seconds = budget.seconds

        evaluations = ledger.evaluations_for(answer)
        if answer is None and len(ledger.convergence.front()):
            answer = ledger.convergence.front()
        width = len(self.manifest.objectives)
        points = guests.objectives_of(answer, self.instance, pair, width=width)
        # Only the function knows how many of its generations had passed at any moment.
        snapshots = ledger.convergence.close() if limits.generations is None else {}
        code = guests.code_digest(self.algorithm)
        return self._record(code, evaluations, seconds, points, snapshots)

    def _start_budget(self) -> Budget:
        return Budget(**self.manifest.limits(self.key.instance)._asdict())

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
            instance_digest=self.manifest.instances[self.key.instance].digest,
            definition=self.manifest.definitions.get(self.key.algorithm),
            code=code,
            objective=self.manifest.objective,
            **budget_of(self.manifest),
            evaluations_used=evaluations,
            seconds_used=seconds,
            front=self._best(points, MOST_POINTS),
            snapshots=[
                (share, self._best(front, MOST_SNAPSHOT_POINTS))
                for share, front in snapshots.items()
            ],
        )

    def _best(self, points: Floats, most: int) -> Points:
        """The least makespan, or the non-dominated points, thinned to `most`."""
        if self.manifest.objective == MAKESPAN:
            return [(float(points[:, 0].min()),)]
        front = points[non_dominated(points)]
        return [tuple(point) for point in front[thin(front, most)].tolist()]
