"""Wall time and peak memory of each command, on generated plants of 10 stages and 6 factories.

python -m benches.scaling [--jobs 1000 10000 100000] [--all-rules] [--commands solve check ...]

Each figure is one run of `dhfs` in a process of its own. `solve` and `replan` search for 10 s.
`pick` writes a workbook. `replan` follows the fastest schedule, and a machine breaks down for two
hours a quarter of the way through. It needs Linux or macOS.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMANDS = ("solve", "check", "report", "pick", "replan")
# "no-wait" is left out, since it is "waits" with no slack.
RULES = "changeovers,waits,blocking,closures,levels,due-dates,prices"
SEARCH = ("--time-limit", "10", "--seed", "1")


def measure(folder: Path, *arguments: str) -> str:
    """Run dhfs, and return its time and memory.

    A child's peak counts this process, which so never imports dhfs.
    """
    began = time.perf_counter()
    command = [sys.executable, "-m", "dhfs", *arguments]
    child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - began
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        return f"exit status {child.returncode} after {seconds:.1f} s"
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return f"{seconds:.1f} s, {megabytes:,.0f} MB"


def front_of(folder: Path) -> list[list[str]]:
    """The header and the rows of the front that was found, or nothing if the search failed."""
    path = folder / "out" / "front.csv"
    return (
        list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines())) if path.exists() else []
    )


def row(folder: Path, jobs: int, rules: str, commands: list[str]) -> list[str]:
    size = ("--jobs", str(jobs), "--stages", "10", "--factories", "6")
    measure(folder, "generate", *size, "--rules", rules, "--out", "plant.json")
    figures = {"solve": measure(folder, "solve", "plant.json", *SEARCH, "--out", "out")}
    if not (front := front_of(folder)):
        return [f"{jobs:,}", "0", *(figures.get(command, "") for command in commands)]
    now = float(front[1][front[0].index("makespan")]) // 4
    options = {
        "pick": ("--out", "schedule.xlsx"),
        "replan": ("--point", "1", "--now", f"{now:.0f}", "--down", "F1-S5-M1=+120", *SEARCH),
    }
    for command in commands:
        if command not in figures:
            figures[command] = measure(folder, command, "out", *options.get(command, ()))
    return [f"{jobs:,}", str(len(front) - 1), *(figures[command] for command in commands)]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "--jobs", type=int, nargs="+", default=[1_000, 10_000, 100_000], help="the sizes"
    )
    parser.add_argument("--all-rules", action="store_true", help=f"add {RULES}")
    parser.add_argument(
        "--commands", nargs="+", choices=COMMANDS, default=list(COMMANDS), help="solve always runs"
    )
    parser.add_argument(
        "--keep", type=Path, metavar="DIR", help="leave the plants and results in this folder"
    )
    options = parser.parse_args()

    titles = ["Jobs", "Schedules", *(f"`{command}`" for command in options.commands)]
    print("|", " | ".join(titles), "|")
    print("|" + "---:|" * len(titles), flush=True)
    for jobs in options.jobs:
        with tempfile.TemporaryDirectory() as scratch:
            folder = (options.keep or Path(scratch)) / f"{jobs}{'-rules' * options.all_rules}"
            folder.mkdir(parents=True, exist_ok=True)
            print(
                "|",
                " | ".join(row(folder, jobs, RULES * options.all_rules, options.commands)),
                "|",
                flush=True,
            )


if __name__ == "__main__":
    main()
