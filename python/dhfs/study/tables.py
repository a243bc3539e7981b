"""The tables of an analysis."""

from collections.abc import Iterator, Sequence

import numpy as np

from dhfs.model.shop import Floats
from dhfs.study import statistics
from dhfs.study.indicators import HV, IGD, Measure
from dhfs.study.scores import Scores
from dhfs.study.statistics import cell_means, complete
from dhfs.study.store import Key
from dhfs.study.table import Cell, Number, Table

# What the paper's Tables 3 to 6 each take out of IhpaEA, and the algorithms of its Tables 7 and 8.
ABLATIONS = {
    "ihpaea-ni": "the initialisation rules",
    "ihpaea-nc": "PTL and ISJOXI",
    "ihpaea-ns": "mutation",
    "ihpaea-nl": "the cooperative search",
}
BASELINES = ("nsga2", "bige", "gfm-moea")
_MEANS = "Means over the seeds; the best is in bold."
_P = ".2g"


def tables(scores: Scores) -> list[Table]:
    """Every table that the study has the data for, the most telling first."""
    by_measure = [
        _by_instance(scores, measure.key, measure.title, [measure], scores.algorithms)
        for measure in scores.measures
    ]
    everything = [overview(scores), _contests(scores), *by_measure, *_paper_tables(scores)]
    everything += [_friedman(scores), _anova(scores), _intervals(scores), _scaling(scores)]
    return [table for table in everything if table.rows]


def overview(scores: Scores) -> Table:
    """A row for each algorithm."""
    columns: list[Sequence[Cell]] = [
        _marked(_overall(scores, measure, scores.algorithms), scores, measure)
        for measure in scores.measures
    ]
    costs = _costs(scores, HV)
    ranks = statistics.mean_ranks(costs) if len(costs) else np.full(len(scores.algorithms), np.nan)
    columns.append([Number(rank, ".2f", rank == ranks.min()) for rank in ranks])
    seconds = [
        [
            entry.facts.seconds_used
            for key, entry in scores.entries.items()
            if key.algorithm == algorithm
        ]
        for algorithm in scores.algorithms
    ]
    columns.append([Number(float(np.mean(runs)), ".2f") for runs in seconds])
    return Table(
        name="overview",
        title="Overview",
        note=(
            "Means over the seeds and instances. RPI is in percent. Only HV is better when larger."
        ),
        header=[
            "Algorithm",
            *(measure.title for measure in scores.measures),
            "Rank by HV",
            "Seconds",
        ],
        rows=list(zip(scores.algorithms, *columns, strict=True)),
    )


def every_run(scores: Scores) -> Iterator[list[object]]:
    """A header, and a row for each run."""
    keys = [measure.key for measure in scores.measures]
    yield [
        "instance",
        "algorithm",
        "seed",
        *keys,
        "points",
        *scores.manifest.pair,
        "evaluations",
        "seconds",
    ]
    for row, column, seed in zip(*np.nonzero(np.isfinite(scores.sample(HV))), strict=True):
        key = Key(scores.instances[row], scores.algorithms[column], scores.manifest.seeds[seed])
        facts, front, _ = scores.entries[key]
        figures = [
            None if np.isnan(value) else value
            for value in scores.values[row, column, seed].tolist()
        ]
        yield [
            *key,
            *figures,
            len(front),
            *front.min(axis=0).tolist(),
            facts.evaluations_used,
            facts.seconds_used,
        ]


def _by_instance(
    scores: Scores, name: str, title: str, measures: list[Measure], algorithms: list[str]
) -> Table:
    rows: list[list[Cell]] = [[instance] for instance in (*scores.instances, "Mean")]
    header = ["Instance"]
    for measure in measures:
        means = [
            *cell_means(scores.sample(measure, algorithms)),
            _overall(scores, measure, algorithms),
        ]
        for row, figures in zip(rows, means, strict=True):
            row.extend(_marked(figures, scores, measure))
        header += [
            f"{measure.title} {algorithm}" if len(measures) > 1 else algorithm
            for algorithm in algorithms
        ]
    return Table(name=name.replace("_", "-"), title=title, note=_MEANS, header=header, rows=rows)


def _paper_tables(scores: Scores) -> Iterator[Table]:
    if "ihpaea" not in scores.algorithms:
        return
    for number, (ablation, part) in enumerate(ABLATIONS.items(), 3):
        if ablation in scores.algorithms:
            title = f"IhpaEA without and with {part} (the paper's Table {number})"
            yield _by_instance(scores, f"table-{number}", title, [HV, IGD], [ablation, "ihpaea"])
    if baselines := [name for name in BASELINES if name in scores.algorithms]:
        for number, measure in ((7, HV), (8, IGD)):
            title = f"{measure.title} of the baselines and IhpaEA (the paper's Table {number})"
            yield _by_instance(scores, f"table-{number}", title, [measure], [*baselines, "ihpaea"])


def _contests(scores: Scores) -> Table:
    first, *others = scores.algorithms
    rows: list[list[Cell]] = [[other] for other in others]
    header = ["Against"]
    for measure in (HV, IGD):
        costs = _costs(scores, measure)
        leads = (costs[:, 1:] - costs[:, :1]).T
        tests = [statistics.wilcoxon(lead) for lead in leads]
        corrected = statistics.holm(np.array([p for p, _ in tests]))
        for row, lead, (_, sign), p in zip(rows, leads, tests, corrected, strict=True):
            verdict = "unclear" if p >= statistics.LEVEL else "better" if sign > 0 else "worse"
            row += [
                f"{(lead > 0).sum()} / {(lead == 0).sum()} / {(lead < 0).sum()}",
                Number(p, _P),
                verdict,
            ]
        header += [
            f"{measure.title}: won / tied / lost",
            f"{measure.title}: p",
            f"{measure.title}: {first} is",
        ]
    note = (
        "Instances won, tied and lost on the mean over the seeds. Two-sided Wilcoxon signed-rank "
        "tests over the instances, with Holm's correction within each measure, judged at 5%."
    )
    return Table(
        name="wilcoxon",
        title=f"{first} against each other algorithm",
        note=note,
        header=header,
        rows=rows,
    )


def _friedman(scores: Scores) -> Table:
    rows: list[list[Cell]] = []
    for measure in scores.measures:
        statistic, p = statistics.friedman(costs := _costs(scores, measure))
        if not np.isnan(p):
            ranks = statistics.mean_ranks(costs)
            marked = [Number(rank, ".2f", rank == ranks.min()) for rank in ranks]
            rows.append([measure.title, Number(statistic, ".2f"), Number(p, _P), *marked])
    return Table(
        name="friedman",
        title="Friedman tests",
        note=(
            "Whether the algorithms differ at all, with their mean ranks over the instances; "
            "1 is the best."
        ),
        header=["Measure", "Chi-squared", "p", *scores.algorithms],
        rows=rows,
    )


def analyses(scores: Scores) -> Iterator[tuple[Measure, statistics.Anova]]:
    """The analysis of variance of each measure that has enough runs."""
    for measure in scores.measures:
        if (analysis := statistics.anova(complete(scores.sample(measure)))) is not None:
            yield measure, analysis


def _anova(scores: Scores) -> Table:
    return Table(
        name="anova",
        title="Analysis of variance",
        note="Over all runs, with sums of squares of type III.",
        header=["Measure", "Source", "Sum of squares", "Degrees of freedom", "F", "p"],
        rows=[
            [
                measure.title,
                source,
                Number(squares, ".4g"),
                Number(freedom, "d"),
                Number(f, ".2f"),
                Number(p, _P),
            ]
            for measure, analysis in analyses(scores)
            for source, squares, freedom, f, p in analysis.terms
        ],
    )


def _intervals(scores: Scores) -> Table:
    rows: list[list[Cell]] = [
        [measure.title, *(Number(width, ".3g") for width in analysis.half_widths)]
        for measure, analysis in analyses(scores)
    ]
    return Table(
        name="lsd",
        title="Half-widths of the 95% LSD intervals",
        note="Two means of the overview differ at 5% if their intervals do not overlap.",
        header=["Measure", *scores.algorithms],
        rows=rows,
    )


def _scaling(scores: Scores) -> Table:
    rows: list[list[Cell]] = []
    for instance, scale in zip(scores.instances, scores.scales, strict=True):
        figures = (
            len(scale.pooled),
            *scale.origin,
            *scale.unit,
            *(scale.origin + scale.reference * scale.unit),
        )
        size = scores.manifest.instances[instance].size
        rows.append([instance, size, *(Number(figure, ".8g") for figure in figures)])
    terms = [
        f"{term} {objective}"
        for term in ("Origin", "Unit", "Reference")
        for objective in scores.manifest.pair
    ]
    return Table(
        name="scaling",
        title="Scaling",
        note="A point is scaled to (point - origin) / unit. The reference point is given unscaled.",
        header=["Instance", "Jobs × stages × factories", "Pooled points", *terms],
        rows=rows,
    )


def _costs(scores: Scores, measure: Measure) -> Floats:
    """(complete instances, algorithms): mean figures, turned so that less is better."""
    means = cell_means(complete(scores.sample(measure)))
    # Equal fronts can differ in the last digit of a mean, and must count as ties.
    return (-means if measure.larger_is_better else means).round(12)


def _overall(scores: Scores, measure: Measure, algorithms: list[str]) -> Floats:
    return cell_means(cell_means(complete(scores.sample(measure, algorithms))).T)


def _marked(figures: Floats, scores: Scores, measure: Measure) -> list[Number]:
    best = (np.fmax if measure.larger_is_better else np.fmin).reduce(figures)
    # Unscaled distances run into the thousands.
    digits = 2 if scores.convention == "platemo" and measure != HV else measure.digits
    return [
        Number(figure, f".{digits}f", bool(len(figures) > 1 and figure == best))
        for figure in figures
    ]
