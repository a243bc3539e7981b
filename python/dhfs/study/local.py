"""Runs on this machine's cores.

The standard process pools will not do: one crash breaks the whole pool, and a run under way cannot
be stopped.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait

from dhfs.errors import InputError
from dhfs.study.store import Key, SavedRun
from dhfs.study.trial import Fault, Trial

# Windows waits for at most 63 handles at once, and Python keeps some for itself.
_MOST_ON_WINDOWS = 60


def run_locally(
    trials: Iterable[Trial], workers: int
) -> Generator[tuple[Key, SavedRun | Fault], None, None]:
    """Yield each run as it ends. Closing the generator ends the workers at once."""
    waiting = iter(trials)
    workers = min(workers, _MOST_ON_WINDOWS) if sys.platform == "win32" else workers
    pool: list[_Worker] = []
    try:
        while len(pool) < workers and (trial := next(waiting, None)):
            pool.append(_Worker(trial))
        while pool:
            ready = wait([worker.connection for worker in pool])
            for worker in [worker for worker in pool if worker.connection in ready]:
                if (outcome := worker.receive()) is not None:
                    yield worker.trial.key, outcome
                    if trial := next(waiting, None):
                        worker.assign(trial)
                    else:
                        worker.stop()
                        pool.remove(worker)
    finally:
        for worker in pool:
            worker.stop()


class _Worker:
    """A process that does one run at a time, and is replaced if a run takes it down."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self._is_up = False
        self._start()

    def assign(self, trial: Trial) -> None:
        self.trial = trial
        try:
            self.connection.send(trial)
        except OSError:
            self.stop()
            self._start()

    def receive(self) -> SavedRun | Fault | None:
        """Return how the run ended, or None if the process has only just come up."""
        try:
            outcome: SavedRun | Fault | None = self.connection.recv()
        except (EOFError, OSError):
            self._process.join(1)
            self.stop()
            if not self._is_up:
                raise InputError(
                    "a worker process could not start; "
                    "a script must call run() under `if __name__ == '__main__':`"
                ) from None
            return Fault(f"its process died with exit code {self._process.exitcode}")
        if outcome is None:
            self._is_up = True
            self.assign(self.trial)
        return outcome

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.connection.close()

    def _start(self) -> None:
        # Forking is unsafe once threads run, and spawning behaves alike on every platform.
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,))
        self._is_up = False
        with _ignoring_interrupts():
            self._process.start()
        theirs.close()


@contextmanager
def _ignoring_interrupts() -> Iterator[None]:
    """A process started in the block ignores Ctrl-C from its first instruction, and leaves it to
    its parent.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        connection.send(None)
        while True:
            connection.send(connection.recv()())
    except (EOFError, OSError):
        return


def _exit_with_parent() -> None:
    # A parent that is killed cannot stop its workers.
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
