"""`dhfs.study.run`."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from dhfs.errors import InputError
from dhfs.io.atomic import AnyPath, require_writable, write_atomically
from dhfs.model.values import count, usable_cores
from dhfs.search.budget import MAX_THREADS
from dhfs.study import guests
from dhfs.study.algorithm import is_guest, label_of
from dhfs.study.cluster import run_on_cluster
from dhfs.study.local import run_locally
from dhfs.study.plan import Study, algorithms_of
from dhfs.study.store import MANIFEST, Manifest, read_manifest, run_path, save, saved_runs
from dhfs.study.trial import Fault, Trial


@dataclass(frozen=True, kw_only=True)
class Failure:
    """A run that gave no front. `log` holds the traceback."""

    instance: str
    algorithm: str
    seed: int
    message: str
    log: Path


@dataclass(frozen=True, kw_only=True)
class Status:
    """How far a study has come.

    Attributes
    ----------
    total
        The runs of the whole study.
    finished
        Those that are saved, the `resumed` ones included.
    resumed
        Those that were saved before this call.
    seconds_left
        At the pace so far. None until a run has ended.
    """

    total: int
    finished: int
    resumed: int
    failures: tuple[Failure, ...] = ()
    seconds_left: float | None = None


def run(
    study: Study,
    out: AnyPath,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    callback: Callable[[Status], object] | None = None,
) -> Status:
    """Do the runs that `out` does not hold yet, each on one thread, and save each as it ends.

    A run that fails does not stop the rest, and is tried again by the next call.

    Parameters
    ----------
    workers
        The number of local processes. The default is one a core. They are spawned, so a script must
        call this under ``if __name__ == "__main__":``.
    scheduler
        The address of a Dask scheduler, whose workers then do the runs.
    callback
        Told the status at the start and after each run.

    Raises
    ------
    InputError
        If `out` holds runs with other settings, a user's algorithm cannot be imported or called,
        or the scheduler cannot be reached.
    """
    if workers is not None and scheduler is not None:
        raise InputError("give either a number of local workers or a scheduler, not both")
    workers = (
        usable_cores()
        if workers is None
        else count(workers, "the number of workers", most=MAX_THREADS)
    )
    folder, manifest = Path(out), Manifest.of(study)
    algorithms = {label_of(algorithm): algorithm for algorithm in algorithms_of(study)}
    code_folder = study.code_folder if any(map(is_guest, algorithms.values())) else None
    _check_guests(study, manifest)
    done = {key for key, _ in saved_runs(folder, manifest)}
    if (folder / MANIFEST).exists():
        read_manifest(folder)  # Somebody else's file of that name must not be replaced.
    require_writable(folder, MANIFEST)
    save(manifest, folder / MANIFEST)

    instances = {instance.name: instance for instance in study.instances}
    trials = [
        Trial(
            key=key,
            instance=instances[key.instance],
            algorithm=algorithms[key.algorithm],
            manifest=manifest.only(key),
            code_folder=code_folder,
        )
        for key in manifest.runs()
        if key not in done
    ]
    status = Status(total=len(done) + len(trials), finished=len(done), resumed=len(done))
    tell = callback or (lambda status: None)
    tell(status)
    if not trials:
        return status

    began = time.perf_counter()
    outcomes = (
        run_locally(trials, workers)
        if scheduler is None
        else run_on_cluster(trials, scheduler, code_folder)
    )
    with closing(outcomes):
        for ended, (key, outcome) in enumerate(outcomes, 1):
            path = run_path(folder, key)
            log = path.with_suffix(".log")
            if isinstance(outcome, Fault):
                write_atomically(
                    log,
                    (outcome.details or f"{outcome.message}\n").encode(errors="backslashreplace"),
                )
                failure = Failure(**key._asdict(), message=outcome.message, log=log)
                status = replace(status, failures=(*status.failures, failure))
            else:
                save(outcome, path)
                log.unlink(missing_ok=True)
                status = replace(status, finished=status.finished + 1)
            status = replace(
                status, seconds_left=(time.perf_counter() - began) / ended * (len(trials) - ended)
            )
            tell(status)
    return status


def _check_guests(study: Study, manifest: Manifest) -> None:
    """Refuse a user's function that cannot be imported or called, before any run begins."""
    first = next(manifest.runs())
    for algorithm in filter(is_guest, algorithms_of(study)):
        guests.keywords_for(
            guests.find(algorithm, study.code_folder),
            algorithm,
            seed=first.seed,
            limits=manifest.limits(first.instance),
            objective=study.objective,
            evaluator=None,
        )
