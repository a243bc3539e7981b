import numpy as np
import pytest

import dhfs
from dhfs.model.choice import landmarks
from dhfs.report.drawing import bound_steps
from dhfs.report.payload import _pack, embedded_points


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ([0, 255], "uint8"),
        ([256], "uint16"),
        ([2**16], "uint32"),
        ([2**32], "float64"),
        ([1, 0.1], "float64"),
    ],
)
def test_packing_is_exact(values, kind):
    name, packed = _pack(np.array(values, dtype=float))
    assert (name, np.frombuffer(packed, name).tolist()) == (kind, values)


def synthetic(jobs, objectives, bounds):
    instance = dhfs.Instance.from_arrays(np.full((jobs, 10), 1.5), np.ones((1, 10, 1)))
    machine, start = (
        np.tile(np.arange(10), (jobs, 1)),
        1.5 * np.add.outer(np.arange(jobs), np.arange(10)),
    )
    machine = machine.astype(np.int32)
    front = tuple(
        dhfs.Schedule(
            makespan=makespan, energy=energy, energy_bound=bound, machine=machine, start=start
        )
        for (makespan, energy), bound in zip(objectives, bounds, strict=True)
    )
    return dhfs.Result(instance=instance, front=front)


def test_a_larger_result_keeps_the_marked_schedules_and_stays_under_12_megabytes(tmp_path):
    result = synthetic(
        1000, [(2000 + index**2, 9000 - index) for index in range(500)], [None] * 500
    )
    kept = embedded_points(result)
    assert set(landmarks(result).values()) <= set(kept)
    assert 50 < len(kept) < 500
    assert np.diff(kept).max() <= 8
    dhfs.write_report(result, tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size < 12e6


def test_a_bound_also_holds_for_sooner_makespans():
    result = synthetic(1, [(1, 50), (2, 40), (3, 30), (4, 20), (5, 10)], [35, 36, None, 15, None])
    assert bound_steps(result) == [(2, 36), (4, 15)]
