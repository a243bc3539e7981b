"""`dhfs check`."""

import typer

from dhfs.cli._results import ResultFile, result_file
from dhfs.cli._terminal import say

_SHOWN = 100


def command(file: ResultFile) -> None:
    """Check that each schedule is feasible and scores what it claims.

    The result may come from any program. The exit status is 0 if all is well, 1 if there are
    problems, and 2 if the file cannot be read.
    """
    from dhfs.io import read_result
    from dhfs.io.wording import counted
    from dhfs.model.feasibility import check

    path = result_file(file)
    result = read_result(path)
    problems = check(result)
    for problem in problems[:_SHOWN]:
        say(problem)
    if problems:
        shown = f"; the first {_SHOWN} are shown" if len(problems) > _SHOWN else ""
        say(f"{path}: {counted(len(problems), 'problem')}{shown}.")
        raise typer.Exit(1)
    say(f"{path}: {counted(len(result.front), 'schedule')}, all feasible and scoring as claimed.")
