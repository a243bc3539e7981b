"""All that the page knows of a result, as data for JSON. assets/data.js reads it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dhfs.io.csv_file import guarded
from dhfs.model.accounts import account
from dhfs.model.choice import TOLERANCE, balanced_index, landmarks
from dhfs.model.result import Result
from dhfs.model.schedule import Schedule
from dhfs.model.shop import SKIPPED, Shop
from dhfs.report import wording
from dhfs.report.drawing import PALETTE, bound_steps, landmark_names
from dhfs.report.operations import CLOCK_COLUMNS, columns
from dhfs.report.units import SECONDS, Units

# What the schedules may take before base64, which adds a third.
SCHEDULE_BYTES = 7_800_000
# Beyond this, even the three marked schedules are too many, and the page holds one.
MARKED_BYTES = 30_000_000


def payload(result: Result) -> dict[str, Any]:
    instance, units = result.instance, Units.of(result.instance)
    indices = embedded_points(result)
    pairs, packed = _pack_schedules(Shop.of(instance), [result.front[index] for index in indices])
    schedules = dict(zip(indices, packed, strict=True))
    return {
        "facts": wording.facts(result, units),
        "origin": wording.origin(result),
        "notices": wording.notices(result, units, embedded=len(indices)),
        "units": {
            "time": units.time_unit,
            "energy": units.energy_unit,
            "seconds": units.seconds,
            "energyScale": units.energy_scale,
        },
        "seconds": SECONDS,
        "tolerance": TOLERANCE,
        "palette": PALETTE,
        "jobs": [job.name for job in instance.jobs],
        "stages": instance.stages,
        "factories": instance.factories,
        "machines": _machines(result),
        "replan": None if result.replan is None else {"now": float(result.replan.now)},
        "csv": _csv(result, units),
        "makespanBound": _optional(result.makespan_bound),
        "boundSteps": bound_steps(result),
        "landmarks": [{"index": index, "name": name} for index, name in landmark_names(result).items()],
        "shortcuts": {name.capitalize(): index for name, index in landmarks(result).items()},
        "opensWith": balanced_index(result),
        "pairs": pairs,
        "points": [
            {
                "makespan": float(schedule.makespan),
                "energy": float(schedule.energy),
                "energyBound": _optional(schedule.energy_bound),
                "sentence": wording.trade_off(result, schedule, units),
                "changes": wording.changes(schedule),
                "proof": wording.proof(result, schedule),
                "schedule": schedules.get(index),
            }
            for index, schedule in enumerate(result.front)
        ],
    }


def embedded_points(result: Result) -> list[int]:
    """The points whose schedules fit into the page: the marked ones, and others evenly spread by their numbers."""
    shop, points = Shop.of(result.instance), len(result.front)
    operations = int(shop.visits.sum())
    possible_pairs = int(np.isfinite(shop.duration).sum())
    # An upper limit for the first 1, 2, ... schedules. Whole-number data takes much less.
    counts = np.arange(1, points + 1)
    pairs = np.minimum(counts * operations, possible_pairs)
    sizes = counts * (operations * np.where(pairs <= 2**16, 10, 12) + 8 * shop.machines) + 22 * pairs
    room = int((sizes <= SCHEDULE_BYTES).sum())
    if room == points:
        return list(range(points))
    marked = set(landmarks(result).values())
    if sizes[len(marked) - 1] > MARKED_BYTES:
        return [balanced_index(result)]
    return sorted(marked.union(np.linspace(0, points - 1, max(room - 1, 0)).round().astype(int).tolist()))


def _pack_schedules(shop: Shop, schedules: list[Schedule]) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """An operation is its start and an index into one table of the (job, machine) pairs that occur."""
    job_offsets = np.arange(shop.jobs)[:, None] * shop.machines
    placed = [schedule.machine != SKIPPED for schedule in schedules]
    keys = [(job_offsets + schedule.machine)[mask] for schedule, mask in zip(schedules, placed, strict=True)]
    used = np.zeros(shop.duration.size, dtype=bool)
    for key in keys:
        used[key] = True
    rank = np.cumsum(used, dtype=np.int32) - 1
    job, machine = np.divmod(np.flatnonzero(used), shop.machines)
    pairs = {
        "job": job,
        "machine": machine,
        "duration": shop.duration[job, machine],
        "energy": shop.energy[job, machine],
    }

    has_idle, no_idle = shop.idle_power.any(), _pack(np.zeros(shop.machines))
    return {name: _pack(values) for name, values in pairs.items()}, [
        {
            "pair": _pack(rank[key]),
            "start": _pack(schedule.start[mask]),
            "idle": _pack(account(shop, schedule.machine, schedule.start).idle_energy) if has_idle else no_idle,
        }
        for schedule, mask, key in zip(schedules, placed, keys, strict=True)
    ]


def _pack(values: NDArray[Any]) -> tuple[str, bytes]:
    """Numbers that are not negative, in the narrowest type that keeps every one exactly. JSON gets them as base64."""
    largest = values.max(initial=0)
    name, code = "float64", "<f8"
    if largest < 2**32 and (values.dtype.kind == "i" or (values == np.floor(values)).all()):
        name, code = ("uint8", "u1") if largest < 2**8 else ("uint16", "<u2") if largest < 2**16 else ("uint32", "<u4")
    return name, values.astype(code, copy=False).tobytes()


def _machines(result: Result) -> list[dict[str, Any]]:
    shop = Shop.of(result.instance)
    outages = result.replan.outages if result.replan else ()
    return [
        {
            "name": machine.name,
            "factory": int(shop.machine_factory[index]),
            "stage": int(shop.machine_stage[index]),
            "available": machine.available,
            "hasPower": machine.power > 0,
            "hasIdlePower": machine.idle_power > 0,
            "outages": [(float(down.start), _optional(down.end)) for down in outages if down.machine == machine.name],
        }
        for index, machine in enumerate(result.instance.machines)
    ]


def _csv(result: Result, units: Units) -> dict[str, Any]:
    instance = result.instance
    machines, jobs = [machine.name for machine in instance.machines], [job.name for job in instance.jobs]
    names = [*instance.factories, *instance.stages, *machines, *jobs]
    return {
        "columns": columns(units),
        "clockColumns": CLOCK_COLUMNS,
        "guarded": [(name, safe) for name in names if (safe := guarded(name)) != name],
    }


def _optional(value: float | None) -> float | None:
    return None if value is None else float(value)
