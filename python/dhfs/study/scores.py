"""The saved runs of a study, scored."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np

from dhfs.errors import InputError
from dhfs.model.pareto import non_dominated
from dhfs.model.shop import Floats
from dhfs.study.indicators import MEASURES, Convention, Measure, Scale, measures_for
from dhfs.study.store import Key, Manifest, SavedRun, read_manifest, saved_runs
from dhfs.study.trial import CHECKPOINTS

SHARES = (*CHECKPOINTS, 1.0)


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
    scales
        One for each instance.
    values
        (instances, algorithms, seeds, measures), NaN for a missing run.
    growth
        (instances, algorithms, shares, seeds): HV at each of `SHARES` of the budget, NaN where
        unknown.
    """

    manifest: Manifest
    convention: Convention
    instances: list[str]
    algorithms: list[str]
    entries: dict[Key, Entry]
    scales: list[Scale]
    values: Floats
    growth: Floats

    @property
    def measures(self) -> tuple[Measure, ...]:
        return measures_for(self.manifest.pair)

    def sample(self, measure: Measure, algorithms: list[str] | None = None) -> Floats:
        """(instances, algorithms, seeds)."""
        columns = [self.algorithms.index(name) for name in algorithms or self.algorithms]
        return self.values[..., self.measures.index(measure)][:, columns]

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
            runs = [
                entry.facts for key, entry in self.entries.items() if key.algorithm == algorithm
            ]
            if not runs:
                notes.append(f"{algorithm} has no finished run, and is left out.")
            if len(codes := {run.code for run in runs}) > 1:
                notes.append(
                    f"The runs of {algorithm} come from {len(codes)} versions of its code."
                )
            if over := sum(map(_overspent, runs)):
                notes.append(f"{over} of the {len(runs)} runs of {algorithm} went over the budget.")
        if outside := int((self.values[..., 0] == 0).sum()):
            notes.append(
                f"HV is 0 for {outside:,} of {len(self.entries):,} runs: "
                "no point beats the reference point."
            )
        return notes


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

    values = np.full((len(instances), len(algorithms), len(seeds), len(MEASURES)), np.nan)
    growth = np.full((len(instances), len(algorithms), len(SHARES), len(seeds)), np.nan)
    scales = []
    for row, instance in enumerate(instances):
        fronts = [entries[key].front for key in by_instance[instance]]
        scales.append(scale := Scale.of(fronts, convention))
        for key, figures in zip(by_instance[instance], scale.score(fronts), strict=True):
            column, seed, snapshots = (
                algorithms.index(key.algorithm),
                seeds[key.seed],
                entries[key].snapshots,
            )
            values[row, column, seed] = figures
            growth[row, column, :, seed] = [
                scale.hypervolume(snapshots[share]) if share in snapshots else np.nan
                for share in SHARES
            ]
    return Scores(
        manifest=manifest,
        convention=convention,
        instances=instances,
        algorithms=algorithms,
        entries=entries,
        scales=scales,
        values=values,
        growth=growth,
    )


def _entry(saved: SavedRun) -> Entry:
    front = np.array(saved.front)
    snapshots = {share: np.array(points) for share, points in saved.snapshots} | {1.0: front}
    return Entry(msgspec.structs.replace(saved, front=[], snapshots=[]), front, snapshots)


def _overspent(run: SavedRun) -> bool:
    if run.time_limit is not None:
        # A search looks at the clock between steps, so a little is in order.
        return run.seconds_used > 1.1 * run.time_limit + 0.05
    return run.evaluations is not None and (run.evaluations_used or 0) > run.evaluations
