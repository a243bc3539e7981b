"""Tests of whether algorithms differ.

Samples are (instances, algorithms, seeds), with NaN for a missing run.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, product
from math import comb
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from dhfs.model.shop import Floats

LEVEL = 0.05
# Up to here, scipy too tries every choice of signs, but with tied ranks it takes seconds to.
_FEW_PAIRS = 13
# The ways to split eight runs against eight. With tied ranks, scipy uses the normal approximation
# on however few, and would find three runs against three significant.
_FEW_SPLITS = comb(16, 8)

Verdict = Literal["better", "worse", "unclear"]


class Outcome(NamedTuple):
    """What a two-sided test of an algorithm against a rival found.

    Attributes
    ----------
    sign
        1 if the ranks favour the algorithm, -1 if they favour the rival, and otherwise 0.
    least_p
        The least p-value that so few runs can give.
    """

    p: float
    sign: int
    least_p: float


class Finding(NamedTuple):
    """A corrected p-value. The verdict is None where there were too few runs for any."""

    p: float
    verdict: Verdict | None


class Term(NamedTuple):
    """One line of an analysis of variance."""

    source: str
    squares: float
    freedom: int
    f: float = np.nan
    p: float = np.nan


@dataclass(frozen=True, eq=False)
class Anova:
    """An analysis of variance, with each algorithm's mean and the half-width of its 95% LSD
    interval.

    Two intervals just touch when their means are Fisher's least significant difference apart.
    """

    terms: tuple[Term, ...]
    means: Floats
    half_widths: Floats


def cell_means(sample: Floats) -> Floats:
    """Average over the last axis, leaving out missing runs. NaN where all are missing."""
    with np.errstate(invalid="ignore"):
        means: Floats = np.nansum(sample, axis=-1) / np.isfinite(sample).sum(axis=-1)
    return means


def cell_deviations(sample: Floats) -> Floats:
    """The sample standard deviation over the last axis. NaN where there are fewer than two runs."""
    squares = np.nansum((sample - cell_means(sample)[..., None]) ** 2, axis=-1)
    runs = np.isfinite(sample).sum(axis=-1)
    deviations: Floats = np.sqrt(squares / np.where(runs > 1, runs - 1, np.nan))
    return deviations


def complete(sample: Floats) -> Floats:
    """Keep the instances on which every algorithm has a run."""
    kept: Floats = sample[np.isfinite(sample).sum(axis=2).min(axis=1) > 0]
    return kept


def anova(sample: Floats) -> Anova | None:
    """Analyse a complete sample by algorithm, instance and their interaction.

    None if it is too small.

    The sums of squares are of type III, so that missing runs give no instance more weight than
    another.
    """
    instances, algorithms, _ = sample.shape
    if instances < 1 or algorithms < 2:
        return None
    runs, means = np.isfinite(sample).sum(axis=2), cell_means(sample)
    effects = [
        Term("algorithm", _main_effect(means, runs), algorithms - 1),
        Term("instance", _main_effect(means.T, runs.T), instances - 1),
        Term("algorithm × instance", _interaction(means, runs), (algorithms - 1) * (instances - 1)),
    ]
    error = Term(
        "error", float(np.nansum((sample - means[..., None]) ** 2)), int(runs.sum() - runs.size)
    )
    if not error.freedom:
        # With one run a cell, the interaction is all that is known about chance.
        error = effects.pop()._replace(source="error")
    if not error.freedom:
        return None
    variance = np.float64(error.squares / error.freedom)
    # Rounding leaves crumbs where all runs agree, and their ratio would pass for a finding.
    crumb = 1e-24 * float(np.nansum(sample**2))
    terms = []
    for term in (term for term in effects if term.freedom):
        with np.errstate(divide="ignore"):
            f = float(term.squares / term.freedom / variance) if term.squares > crumb else 0.0
        terms.append(term._replace(f=f, p=float(stats.f.sf(f, term.freedom, error.freedom))))
    half_widths = stats.t.isf(LEVEL / 2, error.freedom) * np.sqrt(variance / _weights(runs) / 2)
    return Anova((*terms, error), means.mean(axis=0), half_widths)


def mean_ranks(costs: Floats) -> Floats:
    """Rank the algorithms on each instance of (instances, algorithms), 1 for the least, and
    average.
    """
    ranks: Floats = stats.rankdata(costs, axis=1).mean(axis=0)
    return ranks


def friedman(costs: Floats) -> tuple[float, float]:
    """Return Friedman's statistic and p-value for (instances, algorithms), or NaN if there are too
    few.
    """
    if len(costs) < 2 or costs.shape[1] < 3:
        return np.nan, np.nan
    if (costs == costs[:, :1]).all():
        return 0.0, 1.0
    outcome = stats.friedmanchisquare(*costs.T)
    return float(outcome.statistic), float(outcome.pvalue)


def wilcoxon(differences: Floats) -> Outcome:
    """The signed-rank test, of pairs in which a positive difference favours the algorithm."""
    least_p = 2 * 0.5 ** len(differences)
    differences = differences[differences != 0]
    if not len(differences):
        return Outcome(1.0, 0, least_p)
    ranks = stats.rankdata(np.abs(differences))
    lead = ranks @ np.sign(differences)
    if len(ranks) <= _FEW_PAIRS:
        p = (
            np.abs(np.array(list(product((-1, 1), repeat=len(ranks)))) @ ranks) >= abs(lead)
        ).mean()
    else:
        p = stats.wilcoxon(differences).pvalue
    return Outcome(float(p), int(np.sign(lead)), least_p)


def rank_sum(costs: Floats, rival_costs: Floats) -> Outcome:
    """The rank-sum test (Mann and Whitney's), of two algorithms' runs on one instance."""
    ours, theirs = costs[np.isfinite(costs)], rival_costs[np.isfinite(rival_costs)]
    runs = len(ours) + len(theirs)
    splits = comb(runs, len(ours))
    if splits == 1:
        return Outcome(1.0, 0, 1.0)
    ranks = stats.rankdata(np.concatenate([ours, theirs])) - (runs + 1) / 2
    lead = -ranks[: len(ours)].sum()
    if not lead:
        p = 1.0
    elif splits <= _FEW_SPLITS:
        sums = ranks[_subsets(runs, min(len(ours), len(theirs)))].sum(axis=1)
        p = (np.abs(sums) >= abs(lead)).mean()
    else:
        p = stats.mannwhitneyu(ours, theirs, method="asymptotic").pvalue
    return Outcome(float(p), int(np.sign(lead)), 2 / splits)


def judge(outcomes: Sequence[Outcome]) -> list[Finding]:
    """Judge tests that are made together, at `LEVEL` and with Holm's correction."""
    findings = []
    for outcome, p in zip(outcomes, holm(np.array([each.p for each in outcomes])), strict=True):
        verdict: Verdict | None = None
        if p < LEVEL:
            verdict = "better" if outcome.sign > 0 else "worse"
        elif outcome.least_p * len(outcomes) < LEVEL:
            verdict = "unclear"
        findings.append(Finding(float(p), verdict))
    return findings


def holm(p_values: Floats) -> Floats:
    """Correct p-values for being tested together, by Holm's step-down method."""
    rising = np.argsort(p_values)
    corrected = np.empty(len(p_values))
    corrected[rising] = np.maximum.accumulate(p_values[rising] * np.arange(len(p_values), 0, -1))
    return np.minimum(corrected, 1)


@cache
def _subsets(size: int, chosen: int) -> NDArray[np.intp]:
    return np.array(list(combinations(range(size), chosen)))


def _weights(runs: Floats) -> Floats:
    """For each column, the number of runs that its mean of cell means is as precise as."""
    weights: Floats = len(runs) ** 2 / (1 / runs).sum(axis=0)
    return weights


def _main_effect(means: Floats, runs: Floats) -> float:
    # Yates's weighted squares of means.
    margins, weights = means.mean(axis=0), _weights(runs)
    return float(weights @ (margins - np.average(margins, weights=weights)) ** 2)


def _interaction(means: Floats, runs: Floats) -> float:
    """What is left of the cell means after the best fit of one effect an instance and one an
    algorithm.
    """
    shares = runs / runs.sum(axis=1, keepdims=True)
    # Centring each instance removes its effect, which leaves one unknown an algorithm.
    centred = means - (shares * means).sum(axis=1, keepdims=True)
    design = (np.eye(means.shape[1]) - shares[:, None, :]) * np.sqrt(runs)[..., None]
    design, target = design.reshape(means.size, -1)[:, 1:], (centred * np.sqrt(runs)).ravel()
    left = target - design @ np.linalg.lstsq(design, target)[0]
    return float(left @ left)
