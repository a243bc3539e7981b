"""Score dhfs on a folder of public benchmark files against published makespans.

    python benches/score_public.py FOLDER [--published CSV] [--seconds 10] [--threads 1] [--seed 1]

The CSV has the columns `file` and `makespan`. A Markdown table is printed, with the gap of each
file: how far the makespan found lies above the published one. Every schedule is checked first.
"""

import argparse
import csv
import math
import statistics
import sys
from pathlib import Path

import dhfs


def published_makespans(path: Path) -> dict[str, float]:
    """Return the makespan of each file that the CSV lists."""
    makespans = {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = csv.DictReader(file, skipinitialspace=True, restval="")
        rows.fieldnames = [name.strip().lower() for name in rows.fieldnames or ()]
        if not {"file", "makespan"} <= set(rows.fieldnames):
            raise dhfs.InputError(f"{path}: needs the columns 'file' and 'makespan'")
        for row in rows:
            try:
                makespan = float(row["makespan"])
            except ValueError:
                makespan = math.nan
            if not 0 < makespan < math.inf:
                raise dhfs.InputError(
                    f"{path}, line {rows.line_num}: {row['makespan']!r} is not a makespan"
                )
            makespans[row["file"].strip()] = makespan
    return makespans


def score(options: argparse.Namespace) -> None:
    table = options.published or options.folder / "best_known.csv"
    published = published_makespans(table)
    names = [name for name in published if (options.folder / name).is_file()]
    if not names:
        raise dhfs.InputError(f"{options.folder} has none of the files that {table} lists")
    if len(names) < len(published):
        print(
            f"Left out {len(published) - len(names)} listed files that are not in the folder.",
            file=sys.stderr,
        )
    # A bad file should stop the run before the solving starts, not an hour into it.
    instances = {name: dhfs.read(options.folder / name, format=options.format) for name in names}

    print("| File | Jobs × stages × factories | Published | dhfs | Gap |\n|---|---|--:|--:|--:|")
    gaps = []
    for name, instance in instances.items():
        result = dhfs.solve(
            instance,
            objective="makespan",
            time_limit=options.seconds,
            threads=options.threads,
            seed=options.seed,
        )
        if problems := dhfs.check(result):
            sys.exit(f"{name}: {problems[0]}")
        found = result.front[0].makespan
        gaps.append(100 * (found / published[name] - 1))
        size = f"{len(instance.jobs)} × {len(instance.stages)} × {len(instance.factories)}"
        print(
            f"| {name} | {size} | {published[name]:.10g} | {found:.10g} | {gaps[-1]:.2f}% |",
            flush=True,
        )
    print(f"| Mean | | | | {statistics.fmean(gaps):.2f}% |")
    better, worse = sum(gap < 0 for gap in gaps), sum(gap > 0 for gap in gaps)
    print(
        f"\nShorter than published: {better}. Equal: {len(gaps) - better - worse}. Longer: {worse}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--published", type=Path, metavar="CSV", help="default: FOLDER/best_known.csv"
    )
    parser.add_argument("--seconds", type=float, default=10, help="for each file (default: 10)")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--format", help="the layout of the files, where it is in doubt")
    try:
        score(parser.parse_args())
    except (dhfs.InputError, OSError) as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    main()
