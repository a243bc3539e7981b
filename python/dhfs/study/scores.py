"""The saved runs of a study, scored."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np

from dhfs.errors import InputError
from dhfs.model.pareto import non_dominated
from dhfs.model.shop import Floats
from dhfs.study.convergence import CHECKPOINTS
from dhfs.study.indicators import HV, Convention, Measure, Measures, Scorer, coverage, scorer_of
from dhfs.study.store import Key, Manifest, SavedRun, read_manifest, saved_runs

SHARES = (*CHECKPOINTS, 1.0)
# A search looks at the clock between steps, so it may pass its time limit by this much.
SPARE_SHARE = 0.1
SPARE_SECONDS = 0.05


class Entry(NamedTuple):
    """A saved run with its points in arrays, which take a tenth of the memory."""

    facts: SavedRun
    front: Floats
    snapshots: dict[float, Floats]


@dataclass(frozen=True, eq=False, kw_only=True)
class Scores:
    """The figures of every run. Instances and algorithms with no run at all are left out.

    Attributes
    ----------
    scorers
        One for each instance.
    values
        (instances, algorithms, seeds, measures), NaN for a missing run.
    growth
        (instances, algorithms, shares, seeds): the leading measure at each of `SHARES` of the
        budget, NaN where unknown.
    """

    manifest: Manifest
    convention: Convention
    instances: list[str]
    algorithms: list[str]
    entries: dict[Key, Entry]
    scorers: list[Scorer]
    values: Floats
    growth: Floats

    @property
    def measures(self) -> Measures:
        return Measures.of(self.manifest.objectives)

    @property
    def has_fronts(self) -> bool:
        """Whether the study is of two objectives."""
        return len(self.manifest.objectives) == 2

    def sample(self, measure: Measure) -> Floats:
        """(instances, algorithms, seeds)."""
        return self.values[..., self.measures.every.index(measure)]

    def coverage(self, algorithm: str, other: str) -> Floats:
        """(instances, seeds): C(algorithm, other) of the two runs with each seed, or NaN."""
        shares = np.full((len(self.instances), len(self.manifest.seeds)), np.nan)
        for row, instance in enumerate(self.instances):
            for column, seed in enumerate(self.manifest.seeds):
                ours = self.entries.get(Key(instance, algorithm, seed))
                theirs = self.entries.get(Key(instance, other, seed))
                if ours and theirs:
                    shares[row, column] = coverage(ours.front, theirs.front)
        return shares

    def runs_of(self, algorithm: str) -> list[SavedRun]:
        return [entry.facts for key, entry in self.entries.items() if key.algorithm == algorithm]

    def share_spent(self, run: SavedRun) -> float:
        """What the run spent, as a share of its budget. NaN if that is not known."""
        limits = self.manifest.limits(run.instance)
        if limits.time_limit is not None:
            return run.seconds_used / limits.time_limit
        if limits.evaluations is None or run.evaluations_used is None:
            return np.nan
        return run.evaluations_used / limits.evaluations

    def is_overspent(self, run: SavedRun) -> bool:
        time_limit = self.manifest.limits(run.instance).time_limit
        if time_limit is not None:
            return run.seconds_used > (1 + SPARE_SHARE) * time_limit + SPARE_SECONDS
        return self.share_spent(run) > 1

    def pooled_front(self, instance: str, algorithm: str) -> Floats:
        """The non-dominated points of one algorithm's runs on one instance."""
        keys = (Key(instance, algorithm, seed) for seed in self.manifest.seeds)
        points = np.concatenate(
            [np.empty((0, 2)), *(self.entries[key].front for key in keys if key in self.entries)]
        )
        return points[non_dominated(points)]

    def caveats(self) -> list[str]:
        """What a reader must know before trusting the tables."""
        notes = []
        planned = sum(1 for _ in self.manifest.runs())
        if missing := planned - len(self.entries):
            notes.append(
                f"{missing:,} of {planned:,} runs are missing. Means over instances, and the "
                "tests, leave out each instance on which an algorithm has no run."
            )
        for algorithm in self.manifest.algorithms:
            notes += self._caveats_on(algorithm)
        if self.has_fronts and (outside := int((self.sample(HV) == 0).sum())):
            notes.append(
                f"HV is 0 for {outside:,} of {len(self.entries):,} runs: "
                "no point beats the reference point."
            )
        return notes

    def _caveats_on(self, algorithm: str) -> Iterator[str]:
        runs = self.runs_of(algorithm)
        if not runs:
            yield f"{algorithm} has no finished run, and is left out."
        if len(codes := {run.code for run in runs}) > 1:
            yield f"The runs of {algorithm} come from {len(codes)} versions of its code."
        if over := [run for run in runs if self.is_overspent(run)]:
            worst = max(over, key=self.share_spent)
            spent = f"{worst.seconds_used:.2f} s"
            if worst.evaluations is not None:
                spent = f"{worst.evaluations_used:,} evaluations"
            yield (
                f"{len(over)} of the {len(runs)} runs of {algorithm} went over the budget. "
                f"The worst took {spent}, on {worst.instance} with seed {worst.seed}."
            )
        uncounted = sum(run.evaluations_used is None for run in runs)
        if uncounted and self.manifest.evaluations is not None:
            yield (
                f"The evaluations of {uncounted} of the {len(runs)} runs of {algorithm} were not "
                "counted. They are if the function takes `evaluator` and scores with it."
            )


def score(folder: Path, convention: Convention) -> Scores:
    """Read a study's folder, and score each run against the pooled front of its instance."""
    manifest = read_manifest(folder)
    entries = {key: _entry(saved) for key, saved in saved_runs(folder, manifest)}
    if not entries:
        raise InputError(f"{folder}: no run has finished, so there is nothing to analyse")
    by_instance = defaultdict(list)
    for key in entries:
        by_instance[key.instance].append(key)
    instances = [name for name in manifest.instances if name in by_instance]
    algorithms = sorted({key.algorithm for key in entries}, key=manifest.algorithms.index)
    seeds = {seed: index for index, seed in enumerate(manifest.seeds)}

    measures = Measures.of(manifest.objectives).every
    values = np.full((len(instances), len(algorithms), len(seeds), len(measures)), np.nan)
    growth = np.full((len(instances), len(algorithms), len(SHARES), len(seeds)), np.nan)
    scorers = []
    for row, instance in enumerate(instances):
        fronts = [entries[key].front for key in by_instance[instance]]
        scorer = scorer_of(fronts, convention)
        scorers.append(scorer)
        for key, figures in zip(by_instance[instance], scorer.score(fronts), strict=True):
            column, seed = algorithms.index(key.algorithm), seeds[key.seed]
            snapshots = entries[key].snapshots
            values[row, column, seed] = figures
            growth[row, column, :, seed] = [
                scorer.lead(snapshots[share]) if share in snapshots else np.nan for share in SHARES
            ]
    return Scores(
        manifest=manifest,
        convention=convention,
        instances=instances,
        algorithms=algorithms,
        entries=entries,
        scorers=scorers,
        values=values,
        growth=growth,
    )


def _entry(saved: SavedRun) -> Entry:
    front = np.array(saved.front)
    snapshots = {share: np.array(points) for share, points in saved.snapshots} | {1.0: front}
    return Entry(msgspec.structs.replace(saved, front=[], snapshots=[]), front, snapshots)
