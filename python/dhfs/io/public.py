"""The layouts of public benchmark sets. docs/public-formats.md shows each one."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from dhfs.errors import InputError
from dhfs.model.instance import Instance
from dhfs.model.limits import check_size
from dhfs.model.rules import Changeover
from dhfs.model.values import amount, count

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_OPENING = re.compile(r"\s*(?:(?:[0-9]+[ \t]+){2,}[0-9]|[-0-9][-0-9. \t]*(?:[\r\n]\s*[-0-9]|\s*$))")
_CAPTION = re.compile(
    r"\s*[^\d\r\n]*\bjobs\b[^\d\r\n]*\b(?:seed|bound)\b[^\d\r\n]*[\r\n]+(?=\s*\d+[ \t]+\d)", re.I
)

_Line = tuple[int, list[str]]
_Rows = Sequence[Sequence[float]]


class _Cursor:
    """Hands out a file's numbers a row at a time.

    Line ends tell the layouts apart, so a row must be a line, unless the user has named the layout.
    A layout that holds several `instances` counts them, and returns the one that is `wanted`.
    """

    def __init__(self, lines: list[_Line], wanted: int, *, named: bool) -> None:
        self.lines, self.wanted, self.named, self.instances = lines, wanted, named, 1
        self.line = self.used = 0

    def row(self, length: int, what: str, *, whole: bool = False) -> list[float]:
        values: list[float] = []
        while len(values) < length:
            if self.line == len(self.lines):
                raise InputError(f"the file ends before {what}")
            number, words = self.lines[self.line]
            if not self.named and len(words) != length:
                raise InputError(
                    f"line {number}: {what} should be {length} numbers, "
                    f"but the line has {len(words)}"
                )
            taken = words[self.used : self.used + length - len(values)]
            values += [_value(word, f"line {number}: {what}", whole) for word in taken]
            self.used += len(taken)
            if self.used == len(words):
                self.line, self.used = self.line + 1, 0
        return values

    def counts(self, length: int, what: str) -> list[int]:
        return [int(value) for value in self.row(length, what, whole=True)]

    def table(self, rows: int, length: int, noun: str) -> list[list[float]]:
        """Read the times, which end the file."""
        widths = [len(words) for _, words in self.lines[self.line :]]
        if rows != length and len(widths) == length > 1 and set(widths) == {rows}:
            raise InputError(
                f"this layout has a row a {noun}, but the file's table lies the other way round"
            )
        table = [self.row(length, f"the times of {noun} {row + 1}") for row in range(rows)]
        self.end(noun)
        return table

    def end(self, noun: str) -> None:
        if self.line < len(self.lines):
            raise InputError(
                f"line {self.lines[self.line][0]}: more numbers follow the last {noun}"
            )


def _is_caption(line: str) -> bool:
    return line.rstrip().endswith(":") or (
        line.lstrip()[:1].isalpha() and " " in line and not re.search("[0-9]", line)
    )


def _value(word: str, place: str, whole: bool) -> float:
    if not _NUMBER.fullmatch(word):
        raise InputError(f"{place}: {word!r:.40} is not a finite number")
    value = amount(float(word), f"{place}: a value")
    if whole and (value < 1 or not value.is_integer()):
        raise InputError(f"{place}: {word} is not a whole number from 1")
    return value


def _wang(cursor: _Cursor) -> Instance:
    factories, stages, jobs = cursor.counts(3, "the numbers of factories, stages and jobs")
    check_size(jobs=jobs, stages=stages, machines=factories * stages)
    counts = [
        cursor.counts(stages, f"the machine counts of factory {factory + 1}")
        for factory in range(factories)
    ]
    check_size(jobs=jobs, stages=stages, machines=sum(map(sum, counts)))
    speed, power = (
        [
            [
                cursor.row(size, f"the {what} of factory {factory}, stage {stage}")
                for stage, size in enumerate(row, 1)
            ]
            for factory, row in enumerate(counts, 1)
        ]
        for what in ("speeds", "powers")
    )
    return Instance.from_arrays(cursor.table(jobs, stages, "job"), power, speed=speed)


def _naderi_hfs(cursor: _Cursor) -> Instance:
    jobs, stages = _size(cursor, lines=2)
    counts = cursor.counts(stages, "the machine counts")
    return _without_power(cursor.table(jobs, stages, "job"), counts=counts)


def _naderi_dpfsp(cursor: _Cursor) -> Instance:
    jobs, stages = _size(cursor, lines=2)
    (factories,) = cursor.counts(1, "the number of factories")
    return _without_power(cursor.table(jobs, stages, "job"), factories=factories)


def _naderi_flowshop(cursor: _Cursor) -> Instance:
    jobs, stages = _size(cursor, lines=2)
    return _without_power(cursor.table(jobs, stages, "job"))


def _naderi_setups(cursor: _Cursor) -> Instance:
    jobs, stages = _size(cursor, lines=2)
    instance = _without_power(
        [cursor.row(stages, f"the times of job {job + 1}") for job in range(jobs)]
    )
    names = [job.name for job in instance.jobs]
    tables = [
        Changeover(
            [machine.name],
            names,
            [cursor.row(jobs, f"the setups at {machine.stage} after {it}") for it in names],
        )
        for machine in instance.machines
    ]
    cursor.end("table of setups")
    return replace(instance, changeovers=tables)


def _fernandez_viagas(cursor: _Cursor) -> Instance:
    jobs, stages = _size(cursor, lines=1)
    counts = cursor.counts(stages, "the machine counts")
    return _without_power(
        list(zip(*cursor.table(stages, jobs, "stage"), strict=True)), counts=counts
    )


def _naderi_ruiz(cursor: _Cursor) -> Instance:
    jobs, stages = _size(cursor, lines=1)
    (factories,) = cursor.counts(1, "the number of factories")
    return _without_power(_paired_times(cursor, jobs, stages), factories=factories)


def _taillard(cursor: _Cursor) -> Instance:
    return _without_power(_paired_times(cursor, *_size(cursor, lines=1)))


def _taillard_original(cursor: _Cursor) -> Instance:
    instances: list[_Rows] = []
    while not instances or cursor.line < len(cursor.lines):
        head = cursor.row(5, "the numbers of jobs and machines, the seed and two bounds")
        if not all(size >= 1 and size.is_integer() for size in head[:2]):
            raise InputError(
                f"instance {len(instances) + 1}: jobs and machines must be whole numbers from 1"
            )
        jobs, stages = map(int, head[:2])
        check_size(jobs=jobs, stages=stages, machines=stages)
        instances.append(
            [cursor.row(jobs, f"the times on machine {stage + 1}") for stage in range(stages)]
        )
    cursor.instances = len(instances)
    return _without_power(
        list(zip(*instances[min(cursor.wanted, len(instances)) - 1], strict=True))
    )


def _size(cursor: _Cursor, *, lines: int) -> tuple[int, int]:
    if lines == 1:
        jobs, stages = cursor.counts(2, "the numbers of jobs and stages")
    else:
        jobs, stages = cursor.counts(1, "the number of jobs") + cursor.counts(
            1, "the number of stages"
        )
    check_size(jobs=jobs, stages=stages, machines=stages)
    return jobs, stages


def _paired_times(cursor: _Cursor, jobs: int, stages: int) -> _Rows:
    rows = cursor.table(jobs, 2 * stages, "job")
    for job, row in enumerate(rows, 1):
        if row[::2] != list(range(stages)):
            raise InputError(
                f"job {job} does not visit the machines 0 to {stages - 1} in order, "
                "as in a flow shop"
            )
    return [row[1::2] for row in rows]


def _without_power(
    times: _Rows, *, counts: Sequence[int] | None = None, factories: int = 1
) -> Instance:
    counts = counts or [1] * len(times[0])
    check_size(jobs=len(times), stages=len(counts), machines=factories * sum(counts))
    return Instance.from_arrays(times, [[[0.0] * size for size in counts]] * factories)


LAYOUTS: dict[str, Callable[[_Cursor], Instance]] = {
    "wang": _wang,
    "naderi-hfs": _naderi_hfs,
    "naderi-dpfsp": _naderi_dpfsp,
    "naderi-flowshop": _naderi_flowshop,
    "naderi-setups": _naderi_setups,
    "fernandez-viagas": _fernandez_viagas,
    "naderi-ruiz": _naderi_ruiz,
    "taillard": _taillard,
    "taillard-original": _taillard_original,
}


def looks_public(text: str) -> bool:
    """Tell whether a text opens as the layouts do: with numbers and no header, or with Taillard's
    caption.
    """
    return bool(_OPENING.match(text) or _CAPTION.match(text))


def is_plain_table(text: str) -> bool:
    """Tell a rectangle of numbers that fits no layout, and whose first row does not look like its
    size.
    """
    rows = [words for line in text.splitlines() if (words := line.split())]
    if len(rows) < 2 or len(rows[0]) < 2 or any(len(words) != len(rows[0]) for words in rows):
        return False
    return (
        sorted(rows[0][:2]) != sorted(map(str, (len(rows) - 1, len(rows[0]))))
        and not _fits(_lines(text), 1)[0]
    )


def read_public(text: str, name: str, layout: str | None, number: int) -> tuple[Instance, str, int]:
    """Return one instance of a benchmark file, its layout, and how many it holds."""
    lines, number = _lines(text), count(number, "the number of the instance")
    if layout is not None:
        cursor = _Cursor(lines, number, named=True)
        fits = {layout: (LAYOUTS[layout](cursor), cursor.instances)}
    else:
        fits, failures = _fits(lines, number)
        if len(fits) > 1:
            raise InputError(
                f"the file fits the layouts {' and '.join(fits)}; choose one with --format"
            )
        if not fits:
            _, nearest, cause = max(failures, key=lambda failure: failure[0])
            raise InputError(
                f"these numbers are in no known layout. Read as {nearest}, the nearest: {cause}. "
                "--format names another layout, or 'tables' for a row a job and a column a stage"
            )
    ((layout, (instance, instances)),) = fits.items()
    if number > instances:
        raise InputError(f"there is no instance {number}; the file holds {instances}")
    return replace(instance, name=f"{name}-{number}" if instances > 1 else name), layout, instances


def _lines(text: str) -> list[_Line]:
    numbered = enumerate(text.splitlines(), 1)
    return [
        (at, words)
        for at, line in numbered
        if (words := line.replace(",", " ").split()) and not _is_caption(line)
    ]


def _fits(
    lines: list[_Line], number: int
) -> tuple[dict[str, tuple[Instance, int]], list[tuple[int, str, InputError]]]:
    """Return the layouts that fit, and how far each of the others came."""
    fits, failures = {}, []
    for layout, parse in LAYOUTS.items():
        cursor = _Cursor(lines, number, named=False)
        try:
            fits[layout] = parse(cursor), cursor.instances
        except InputError as error:
            failures.append((cursor.line, layout, error))
    return fits, failures
