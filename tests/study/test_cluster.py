import json
import os
import signal
import socket

import pytest

import dhfs
from dhfs.study import cluster, run
from tests.study.clusters import LOOPBACK

distributed = pytest.importorskip("distributed")

GUEST = """
import time
import dhfs
from {helper} import ALGORITHM

def solve(instance, *, seed, evaluations, time_limit):
    time.sleep(0.1)
    return dhfs.solve(instance, algorithm=ALGORITHM, seed=seed, evaluations=evaluations, threads=1, bounds=False)
"""  # noqa: E501


def runs(folder):
    found = {
        path.relative_to(folder): json.loads(path.read_text())
        for path in folder.glob("runs/*/*/*.json")
    }
    return {path: one | {"seconds_used": None} for path, one in found.items()}


def test_a_cluster_gives_the_local_results_even_if_a_worker_is_killed(small_study, tmp_path):
    (tmp_path / "cluster_helper.py").write_text("ALGORITHM = 'bige'")
    study = small_study(
        ["ihpaea", "mine:solve"], GUEST.format(helper="cluster_helper"), seeds=[1, 2, 3]
    )
    # The workers start before the module's folder is on any path, so the code can reach them only
    # by upload.
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as own:
        run(study, tmp_path / "whole", scheduler=own.scheduler_address)
        killed = []

        def kill_a_busy_worker(status):
            busy = {
                address
                for address, state in list(own.scheduler.workers.items())
                if state.processing
            }
            if status.finished >= 2 and busy and not killed:
                killed.append(
                    next(
                        nanny.pid for nanny in own.workers.values() if nanny.worker_address in busy
                    )
                )
                os.kill(killed[0], getattr(signal, "SIGKILL", signal.SIGTERM))

        status = run(
            study, tmp_path / "killed", scheduler=own.scheduler_address, callback=kill_a_busy_worker
        )
    assert killed
    assert (status.finished, status.failures) == (12, ())
    run(study, tmp_path / "local", workers=1)
    assert runs(tmp_path / "whole") == runs(tmp_path / "killed") == runs(tmp_path / "local")


def test_a_cluster_runs_the_code_as_it_is_now(small_study, tmp_path):
    """The helper is a submodule of a folder without __init__.py, and changes between
    two studies.
    """
    (tmp_path / "edited").mkdir()
    guest = "from edited.figures import ENERGY\ndef solve(instance, **_):\n    return [[1, ENERGY]]"
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **LOOPBACK) as own:
        for energy in (5, 7):
            (tmp_path / "edited/figures.py").write_text(f"ENERGY = {energy}")
            run(
                small_study(["mine:solve"], guest),
                tmp_path / str(energy),
                scheduler=own.scheduler_address,
            )
            assert {str(one["front"]) for one in runs(tmp_path / str(energy)).values()} == {
                f"[[1.0, {energy}.0]]"
            }


def test_a_lost_scheduler_is_named_and_the_finished_runs_stay(small_study, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", **LOOPBACK
        ) as own,
        pytest.raises(dhfs.InputError, match="lost the scheduler"),
    ):
        run(
            small_study(),
            tmp_path / "out",
            scheduler=own.scheduler_address,
            callback=lambda status: status.finished == 1 and own.close(),
        )
    assert len(runs(tmp_path / "out")) == 1


def test_a_study_says_that_it_waits_for_a_worker(small_study, tmp_path, caplog, monkeypatch):
    with distributed.LocalCluster(
        n_workers=0, threads_per_worker=1, processes=False, protocol="tcp", **LOOPBACK
    ) as own:
        feed = cluster._feed

        def feed_once_a_worker_joins(*arguments):
            own.scale(1)
            return feed(*arguments)

        monkeypatch.setattr(cluster, "_feed", feed_once_a_worker_joins)
        status = run(small_study(seeds=[1]), tmp_path / "out", scheduler=own.scheduler_address)
    assert status.finished == 4 and "has no worker yet" in caplog.text


def test_a_scheduler_that_does_not_answer_is_named(small_study, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(dhfs.InputError, match="no Dask scheduler answers at"):
            run(
                small_study(),
                tmp_path / "out",
                scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}",
            )
