"""The tables with a row for each instance: means over the seeds, their spread, and their tests."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dhfs.model.shop import Floats
from dhfs.study import statistics
from dhfs.study.indicators import HV, IGD, Measure, as_costs
from dhfs.study.scores import Scores
from dhfs.study.statistics import Finding, Verdict, cell_deviations, cell_means, complete
from dhfs.study.table import Cell, Number, Table

# What the paper's Tables 3 to 6 each take out of IhpaEA, and the algorithms of its Tables 7 and 8.
ABLATIONS = {
    "ihpaea-ni": "the initialisation rules",
    "ihpaea-nc": "PTL and ISJOXI",
    "ihpaea-ns": "mutation",
    "ihpaea-nl": "the cooperative search",
}
BASELINES = ("nsga2", "bige", "gfm-moea")

_MARKS: dict[Verdict | None, str] = {"better": "+", "worse": "−", "unclear": "≈"}
_UNTESTED = Finding(np.nan, None)
_COVERAGE = Measure("coverage", "Coverage", 3, larger_is_better=True)


class Column(NamedTuple):
    """One algorithm's figures in one measure.

    Attributes
    ----------
    sample
        (instances, seeds), NaN for a missing run.
    findings
        For each instance, how it fared against the algorithm that it is tested against.
    """

    title: str
    sample: Floats
    findings: Sequence[Finding]


class Group(NamedTuple):
    """Columns that are compared with each other."""

    measure: Measure
    columns: Sequence[Column]


def tables_by_instance(scores: Scores) -> Iterator[Table]:
    first = scores.algorithms[0]
    for measure in scores.measures.every:
        group = Group(measure, list(_columns(scores, measure, first).values()))
        name = measure.key.replace("_", "-")
        yield _table(scores, name, measure.title, [group], _note_on_means(first))
    if scores.has_fronts:
        if len(scores.algorithms) > 1:
            yield _coverage_table(scores)
        if "ihpaea" in scores.algorithms:
            yield from _paper_tables(scores)


def every_mean(scores: Scores) -> Iterator[list[object]]:
    """A header, and a row for each printed mean, with all that its cell shows."""
    yield ["measure", "column", "instance", "runs", "mean", "deviation", "p", "verdict"]
    groups = [
        Group(measure, list(_columns(scores, measure, scores.algorithms[0]).values()))
        for measure in scores.measures.every
    ]
    if scores.has_fronts:
        groups += _coverage_groups(scores)
    for measure, columns in groups:
        for title, sample, findings in columns:
            for instance, runs, finding in zip(scores.instances, sample, findings, strict=True):
                figures = (cell_means(runs), cell_deviations(runs), finding.p)
                known = [None if np.isnan(figure) else float(figure) for figure in figures]
                count = int(np.isfinite(runs).sum())
                yield [measure.key, title, instance, count, *known, finding.verdict]


def overall(sample: Floats) -> Floats:
    """Each algorithm's mean over the instances on which all have a run."""
    return cell_means(cell_means(complete(sample)).T)


def marked(figures: Floats, scores: Scores, measure: Measure) -> list[Number]:
    """Figures that are compared with each other, as cells of which the best stand out."""
    best = (np.fmax if measure.larger_is_better else np.fmin).reduce(figures)
    # Unscaled distances run into the thousands.
    is_unscaled = scores.convention == "platemo" and not measure.larger_is_better
    digits = 2 if is_unscaled else measure.digits
    return [
        Number(figure, f".{digits}f", bool(len(figures) > 1 and figure == best))
        for figure in figures
    ]


def _columns(scores: Scores, measure: Measure, reference: str) -> dict[str, Column]:
    """Each algorithm's column, tested against the reference on every instance."""
    sample = dict(zip(scores.algorithms, scores.sample(measure).swapaxes(0, 1), strict=True))
    costs = {algorithm: as_costs(figures, measure) for algorithm, figures in sample.items()}
    outcomes = {
        algorithm: list(map(statistics.rank_sum, costs[algorithm], costs[reference]))
        for algorithm in scores.algorithms
        if algorithm != reference
    }
    findings = _judged(outcomes) | {reference: [_UNTESTED] * len(scores.instances)}
    return {name: Column(name, sample[name], findings[name]) for name in scores.algorithms}


def _judged(outcomes: dict[str, list[statistics.Outcome]]) -> dict[str, list[Finding]]:
    """Judge the algorithms' tests, instance by instance. Those of one instance are one family."""
    families = [statistics.judge(family) for family in zip(*outcomes.values(), strict=True)]
    return {name: [family[index] for family in families] for index, name in enumerate(outcomes)}


def _paper_tables(scores: Scores) -> Iterator[Table]:
    columns = {measure: _columns(scores, measure, "ihpaea") for measure in (HV, IGD)}
    note = _note_on_means("ihpaea")
    for number, (ablation, part) in enumerate(ABLATIONS.items(), 3):
        if ablation in scores.algorithms:
            groups = []
            for measure, by_name in columns.items():
                pair = [by_name[ablation], by_name["ihpaea"]]
                titled = [each._replace(title=f"{measure.title} {each.title}") for each in pair]
                groups.append(Group(measure, titled))
            title = f"IhpaEA without and with {part} (the paper's Table {number})"
            yield _table(scores, f"table-{number}", title, groups, note)
    if baselines := [name for name in BASELINES if name in scores.algorithms]:
        for number, measure in ((7, HV), (8, IGD)):
            group = Group(measure, [columns[measure][name] for name in (*baselines, "ihpaea")])
            title = f"{measure.title} of the baselines and IhpaEA (the paper's Table {number})"
            yield _table(scores, f"table-{number}", title, [group], note)


def _coverage_groups(scores: Scores) -> list[Group]:
    """For each other algorithm, how much of it the first covers, and the other way round."""
    first, *others = scores.algorithms
    covered = {other: scores.coverage(first, other) for other in others}
    covering = {other: scores.coverage(other, first) for other in others}
    outcomes = {}
    for other in others:
        leads = as_costs(covered[other] - covering[other], _COVERAGE)
        outcomes[other] = [statistics.wilcoxon(lead[np.isfinite(lead)]) for lead in leads]
    findings = _judged(outcomes)
    untested = [_UNTESTED] * len(scores.instances)
    groups = []
    for other in others:
        ours = Column(f"C({first}, {other})", covered[other], untested)
        theirs = Column(f"C({other}, {first})", covering[other], findings[other])
        groups.append(Group(_COVERAGE, [ours, theirs]))
    return groups


def _coverage_table(scores: Scores) -> Table:
    note = (
        "C(A, B) is the share of B's points that a point of A dominates or equals, in the two runs "
        f"with the same seed. {_note_on_means(scores.algorithms[0], 'signed-rank')}"
    )
    return _table(scores, "coverage", "Coverage", _coverage_groups(scores), note)


def _note_on_means(reference: str, test: str = "rank-sum") -> str:
    return (
        "Means over the seeds, with standard deviations in brackets; the best is in bold. "
        f"+, − and ≈ mean better than {reference}, worse, and no significant difference, by "
        f"two-sided Wilcoxon {test} tests at 5%, with Holm's correction over the study's "
        "algorithms on each instance. There is no mark where the seeds are too few to reach 5%."
    )


def _table(scores: Scores, name: str, title: str, groups: Sequence[Group], note: str) -> Table:
    rows: list[list[Cell]] = [[instance] for instance in scores.instances]
    last_row: list[Cell] = ["Mean"]
    for measure, columns in groups:
        sample = np.stack([column.sample for column in columns], axis=1)
        for index, (row, runs) in enumerate(zip(rows, sample, strict=True)):
            means = marked(cell_means(runs), scores, measure)
            for mean, deviation, column in zip(means, cell_deviations(runs), columns, strict=True):
                mark = _MARKS.get(column.findings[index].verdict, "")
                row.append(mean._replace(deviation=deviation, mark=mark))
        last_row += marked(overall(sample), scores, measure)
    every_column = [column for group in groups for column in group.columns]
    tallies = [_tally(column) for column in every_column]
    return Table(
        name=name,
        title=title,
        note=note,
        header=["Instance", *(column.title for column in every_column)],
        rows=[*rows, last_row],
        footer=[" / ".join(_MARKS.values()), *tallies] if any(tallies) else (),
    )


def _tally(column: Column) -> str:
    """How often the column has each mark, or nothing if it has none."""
    verdicts = [finding.verdict for finding in column.findings]
    return " / ".join(str(verdicts.count(verdict)) for verdict in _MARKS) if any(verdicts) else ""
