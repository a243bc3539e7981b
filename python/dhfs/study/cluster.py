"""Runs on a dask.distributed cluster.

Instances and code go out, and fronts come back, over its connections.
"""

import logging
import pickle
import uuid
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from dataclasses import replace
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any

from dhfs.errors import InputError
from dhfs.study.algorithm import is_guest
from dhfs.study.guests import describe, local_sources
from dhfs.study.shipping import installed
from dhfs.study.store import Key, SavedRun
from dhfs.study.trial import Fault, Trial

CONNECT_SECONDS = 10
# Enough to keep every thread busy, and few enough that the scheduler never holds a whole study's
# instances.
TRIALS_A_THREAD = 3


def run_on_cluster(
    trials: Iterable[Trial], address: str, code_folder: Path | None
) -> Generator[tuple[Key, SavedRun | Fault], None, None]:
    """Yield each run as it ends. The scheduler gives the runs of a lost worker to another."""
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError(
            'a cluster needs the extra "dask": in a clone of dhfs, run pip install ".[dask]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address!r}: {describe(error)}") from None

    with client:
        if not client.nthreads():
            logging.getLogger("dhfs").warning(
                "The scheduler at %s has no worker yet. Waiting for one.", address
            )
        paths = [] if code_folder is None else local_sources(code_folder)
        sources = {
            path.relative_to(code_folder or "").as_posix(): path.read_bytes() for path in paths
        }
        try:
            yield from _feed(
                client, distributed.as_completed(loop=client.loop), iter(trials), sources
            )
        except Exception as error:
            # Dask has no one exception for a client that was cut off.
            if isinstance(error, OSError | CancelledError) or client.status != "running":
                raise InputError(
                    f"lost the scheduler at {address!r}; the same command resumes the study"
                ) from error
            raise


def _feed(
    client: Any, finished: Any, waiting: Iterator[Trial], sources: dict[str, bytes]
) -> Iterator[tuple[Key, SavedRun | Fault]]:
    under_way: dict[Any, Key] = {}
    while True:
        room = TRIALS_A_THREAD * max(sum(client.nthreads().values()), 1) - len(under_way)
        for trial in islice(waiting, max(room, 0)):
            # Dask would take a data class apart in search of futures, so it gets bytes.
            packed = pickle.dumps(
                (
                    replace(trial, code_folder=None),
                    sources if is_guest(trial.algorithm) else None,
                )
            )
            future = client.submit(
                _unpack_and_run, packed, key=f"{trial.key.algorithm}-{uuid.uuid4().hex}"
            )
            under_way[future] = trial.key
            finished.add(future)
        if not under_way:
            return
        future = next(finished)
        try:
            outcome = future.result()
        except Exception as error:
            if future.status != "error":
                raise
            outcome = Fault(
                describe(error)
            )  # such as a run that took down one worker after another
        future.release()
        yield under_way.pop(future), outcome


def _unpack_and_run(packed: bytes) -> SavedRun | Fault:
    unpacked: tuple[Trial, dict[str, bytes] | None] = pickle.loads(packed)
    trial, sources = unpacked
    if sources is None:
        return trial()
    with installed(sources):
        return trial()
