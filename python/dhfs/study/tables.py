"""The tables of an analysis, and those among them that sum up over the instances."""

from collections.abc import Iterator, Sequence

import numpy as np

from dhfs.model.shop import Floats
from dhfs.study import statistics
from dhfs.study.by_instance import marked, overall, tables_by_instance
from dhfs.study.indicators import Measure, Scale, as_costs
from dhfs.study.scores import SPARE_SECONDS, SPARE_SHARE, Scores
from dhfs.study.statistics import cell_means, complete
from dhfs.study.store import Key, describe_budget
from dhfs.study.table import Cell, Number, Table

_P = ".2g"


def tables(scores: Scores) -> list[Table]:
    """Every table that the study has the data for, the most telling first."""
    everything = [overview(scores), _contests(scores), *tables_by_instance(scores)]
    everything += [_friedman(scores), _anova(scores), _intervals(scores)]
    everything += [_spending(scores), _scaling(scores)]
    return [table for table in everything if table.rows]


def overview(scores: Scores, measures: Sequence[Measure] = ()) -> Table:
    """A row for each algorithm, with these measures or else with all."""
    measures = measures or scores.measures.every
    lead = scores.measures.lead
    columns: list[Sequence[Cell]] = [
        marked(overall(scores.sample(measure)), scores, measure) for measure in measures
    ]
    costs = _costs(scores, lead)
    ranks = statistics.mean_ranks(costs) if len(costs) else np.full(len(scores.algorithms), np.nan)
    columns.append([Number(rank, ".2f", rank == ranks.min()) for rank in ranks])
    seconds = [[run.seconds_used for run in scores.runs_of(name)] for name in scores.algorithms]
    columns.append([Number(float(np.mean(runs)), ".2f") for runs in seconds])
    direction = "Only HV is better when larger." if scores.has_fronts else "Smaller is better."
    return Table(
        name="overview",
        title="Overview",
        note=f"Means over the seeds and instances. RPI is in percent. {direction}",
        header=[
            "Algorithm",
            *(measure.title for measure in measures),
            f"Rank by {lead.title}",
            "Seconds",
        ],
        rows=list(zip(scores.algorithms, *columns, strict=True)),
    )


def every_run(scores: Scores) -> Iterator[list[object]]:
    """A header, and a row for each run."""
    keys = [measure.key for measure in scores.measures.every]
    of_front = ["points", *scores.manifest.pair] if scores.has_fronts else []
    yield ["instance", "algorithm", "seed", *keys, *of_front, "evaluations", "seconds"]
    for row, column, seed in zip(*np.nonzero(np.isfinite(scores.values[..., 0])), strict=True):
        key = Key(scores.instances[row], scores.algorithms[column], scores.manifest.seeds[seed])
        facts, front, _ = scores.entries[key]
        figures = [
            None if np.isnan(value) else value
            for value in scores.values[row, column, seed].tolist()
        ]
        if scores.has_fronts:
            figures += [len(front), *front.min(axis=0).tolist()]
        yield [*key, *figures, facts.evaluations_used, facts.seconds_used]


def _contests(scores: Scores) -> Table:
    first, *others = scores.algorithms
    rows: list[list[Cell]] = [[other] for other in others]
    header = ["Against"]
    for measure in scores.measures.tested:
        costs = _costs(scores, measure)
        leads = (costs[:, 1:] - costs[:, :1]).T
        findings = statistics.judge([statistics.wilcoxon(lead) for lead in leads])
        for row, lead, (p, verdict) in zip(rows, leads, findings, strict=True):
            row += [
                f"{(lead > 0).sum()} / {(lead == 0).sum()} / {(lead < 0).sum()}",
                Number(p, _P),
                verdict or "unclear",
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
    for measure in scores.measures.every:
        statistic, p = statistics.friedman(costs := _costs(scores, measure))
        if not np.isnan(p):
            ranks = statistics.mean_ranks(costs)
            cells = [Number(rank, ".2f", rank == ranks.min()) for rank in ranks]
            rows.append([measure.title, Number(statistic, ".2f"), Number(p, _P), *cells])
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
    for measure in scores.measures.every:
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


def _spending(scores: Scores) -> Table:
    note = f"The budget of a run was {describe_budget(scores.manifest)}."
    if scores.manifest.limits(scores.instances[0]).time_limit is not None:
        note += f" Up to {SPARE_SHARE:.0%} and {SPARE_SECONDS} s more do not count as over."
    rows: list[list[Cell]] = []
    for algorithm in scores.algorithms:
        runs = scores.runs_of(algorithm)
        evaluations = np.array([run.evaluations_used for run in runs], dtype=np.float64)
        shares = np.array([scores.share_spent(run) for run in runs])
        over = sum(map(scores.is_overspent, runs)) if np.isfinite(shares).any() else np.nan
        rows.append(
            [
                algorithm,
                Number(len(runs), "d"),
                Number(float(cell_means(evaluations)), ",.0f"),
                Number(100 * np.fmax.reduce(shares), ".1f"),
                Number(over, ".0f"),
            ]
        )
    return Table(
        name="budget",
        title="What the runs spent",
        note=note,
        header=["Algorithm", "Runs", "Mean evaluations", "Most spent, in percent", "Runs over"],
        rows=rows,
    )


def _scaling(scores: Scores) -> Table:
    rows: list[list[Cell]] = []
    for instance, scale in zip(scores.instances, scores.scorers, strict=True):
        if not isinstance(scale, Scale):
            continue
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
    return as_costs(cell_means(complete(scores.sample(measure))), measure)
