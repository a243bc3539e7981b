"""All that the page knows of a result, as data for JSON. assets/data.js reads it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dhfs.io.csv_file import guarded
from dhfs.model.accounts import known_accounts
from dhfs.model.changes import changes_of
from dhfs.model.choice import landmarks, usual_index
from dhfs.model.clock import Clock
from dhfs.model.instance import Instance, has_plant_rules
from dhfs.model.objectives import has_due_dates
from dhfs.model.result import Result, consumption_bound, time_bound
from dhfs.model.rounding import TOLERANCE
from dhfs.model.schedule import FIGURES, Schedule, modes_of
from dhfs.model.shop import Floats, Shop
from dhfs.model.units import SECONDS
from dhfs.report import wording
from dhfs.report.activities import CLOCK_COLUMNS, columns, families, rule_times
from dhfs.report.changes import ladder_table
from dhfs.report.drawing import (
    PALETTE,
    bound_steps,
    closures_until,
    family_colours,
    job_colours,
    landmark_names,
    lowest_shown,
)
from dhfs.report.orders import orders
from dhfs.report.power import power_steps
from dhfs.report.units import Units

# What the schedules may take before base64, which adds a third.
SCHEDULE_BYTES = 7_800_000
# Beyond this, even the three marked schedules are too many, and the page holds one.
MARKED_BYTES = 30_000_000
_MOST_PRICES = 10_000


def payload(result: Result) -> dict[str, Any]:
    instance, units = result.instance, Units.of(result.instance)
    indices = embedded_points(result)
    horizon = max(
        *(point.makespan for point in (*result.front, *result.ladder)),
        result.replan.now if result.replan else 0,
    )
    closures, rungs = (
        closures_until(instance, 1.01 * horizon),
        result.ladder if result.followed else (),
    )
    pairs, packed = _pack_schedules(
        result, [*(result.front[index] for index in indices), *rungs], closures
    )
    schedules = dict(zip(indices, packed, strict=False))
    return {
        "facts": wording.facts(result, units),
        "origin": wording.origin(result),
        "notices": wording.notices(
            result, units, embedded=len(indices), shows_closures=closures is not None
        ),
        "warnings": wording.input_warnings(result),
        "units": {
            "time": units.time_unit,
            "energy": units.energy_unit,
            "seconds": units.seconds,
            "energyScale": units.energy_scale,
            "power": instance.power_unit or "",
            "currency": units.currency,
        },
        "pair": result.pair._asdict(),
        "clock": _clock(units.clock, max(horizon, *(job.due or 0 for job in instance.jobs))),
        "orders": [(job.due, job.weight) for job in instance.jobs]
        if has_due_dates(instance)
        else None,
        "prices": _prices(instance, 1.01 * horizon),
        "seconds": SECONDS,
        "tolerance": TOLERANCE,
        "palette": PALETTE,
        "colours": job_colours(instance),
        "familyColours": list(family_colours(instance).items()),
        "families": families(instance) if instance.changeovers else None,
        "calendars": [spans.tolist() for spans in closures or ()],
        "jobs": [job.name for job in instance.jobs],
        "stages": instance.stages,
        "factories": instance.factories,
        "machines": _machines(result),
        "replan": None
        if result.replan is None
        else {"now": float(result.replan.now), "recommended": result.replan.recommended},
        "csv": _csv(result),
        "timeBound": _optional(time_bound(result)),
        "lowestShown": lowest_shown(result),
        "boundSteps": bound_steps(result),
        "landmarks": [
            {"index": index, "name": name} for index, name in landmark_names(result).items()
        ],
        "shortcuts": {name.capitalize(): index for name, index in landmarks(result).items()},
        "opensWith": usual_index(result),
        "pairs": pairs,
        "points": [
            _point(result, point, schedules.get(index), units)
            for index, point in enumerate(result.front)
        ],
        "rungs": [
            _point(result, rung, it, units)
            for rung, it in zip(rungs, packed[len(indices) :], strict=True)
        ],
        "ladder": ladder_table(result, units) if rungs else None,
        "followed": result.followed and _followed(result.followed, Shop.of(instance)),
    }


def _point(
    result: Result, schedule: Schedule, packed: dict[str, Any] | None, units: Units
) -> dict[str, Any]:
    return {
        **{name: _optional(getattr(schedule, name)) for name in FIGURES},
        "bound": _optional(consumption_bound(schedule, result.pair)),
        "sentence": wording.trade_off(result, schedule, units),
        "changes": wording.changes(schedule),
        "proof": wording.proof(result, schedule),
        "pastPrices": wording.past_prices(result, [schedule], units),
        "schedule": packed,
    }


def _followed(old: Schedule, shop: Shop) -> dict[str, Any]:
    """Machines count from 1 here, so that 0 is left for new work."""
    return {
        "machine": _pack(old.machine[shop.visits] + 1),
        "start": _pack(np.nan_to_num(old.start[shop.visits])),
    }


def embedded_points(result: Result) -> list[int]:
    """The points whose schedules fit into the page: the marked ones, and others evenly spread by
    their numbers.
    """
    shop, points = Shop.of(result.instance), len(result.front)
    operations = int(shop.visits.sum())
    possible_pairs = int(np.isfinite(shop.duration).sum())
    times = (
        1
        + bool(shop.plant.calendars)
        + bool(shop.plant.blocking.any())
        + 3 * bool(result.instance.changeovers)
    )
    times += bool(len(shop.plant.due)) + 6 * bool(shop.plant.tariffs)
    # An upper limit for the first 1, 2, ... schedules. Whole-number data takes much less.
    counts = np.arange(1, points + 1)
    pairs = np.minimum(counts * operations, possible_pairs)
    sizes = (
        counts * (operations * (np.where(pairs <= 2**16, 2, 4) + 8 * times) + 8 * shop.machines)
        + 22 * pairs
    )
    room = int((sizes <= SCHEDULE_BYTES).sum())
    if room == points:
        return list(range(points))
    marked = set(landmarks(result).values())
    if sizes[len(marked) - 1] > MARKED_BYTES:
        return [usual_index(result)]
    return sorted(
        marked.union(np.linspace(0, points - 1, max(room - 1, 0)).round().astype(int).tolist())
    )


def _pack_schedules(
    result: Result, schedules: list[Schedule], closures: list[Floats] | None
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """An operation is its times and an index into one table of the (job, mode) pairs that occur."""
    shop = Shop.of(result.instance)
    plant, modes = shop.plant, shop.duration.shape[1]
    keys = [
        (np.arange(shop.jobs)[:, None] * modes + modes_of(shop, schedule))[shop.visits]
        for schedule in schedules
    ]
    used = np.zeros(shop.duration.size, dtype=bool)
    for key in keys:
        used[key] = True
    rank = np.cumsum(used, dtype=np.int32) - 1
    job, mode = np.divmod(np.flatnonzero(used), modes)
    pairs = {
        "job": job,
        "machine": plant.mode_machine[mode],
        "level": plant.mode_level[mode],
        "duration": shop.duration[job, mode],
        "energy": shop.energy[job, mode],
    }
    needs_accounts = shop.idle_power.any() or has_plant_rules(result.instance)

    def pack(schedule: Schedule, key: NDArray[Any]) -> dict[str, Any]:
        arrays = {
            "pair": rank[key],
            "start": schedule.start[shop.visits],
            "idle": np.zeros(shop.machines),
        }
        if result.followed is not None:
            moved, reordered, _ = changes_of(schedule, result.followed)
            arrays["moved"] = (moved | reordered)[shop.visits].astype(np.int32)
        if needs_accounts:
            accounts = known_accounts(result, schedule)
            arrays |= {"idle": accounts.idle_energy, **rule_times(shop, schedule, accounts)}
            if len(plant.due):
                arrays["lateness"] = orders(result, schedule).lateness
            if accounts.draws is not None and closures is not None:
                arrays["powerTimes"], arrays["power"] = power_steps(shop, accounts.draws, closures)
        return {name: _pack(values) for name, values in arrays.items()}

    return {name: _pack(values) for name, values in pairs.items()}, list(map(pack, schedules, keys))


def _pack(values: NDArray[Any]) -> tuple[str, bytes]:
    """Numbers that are not negative, in the narrowest type that keeps every one exactly.

    JSON gets them as base64.
    """
    largest = values.max(initial=0)
    name, code = "float64", "<f8"
    if largest < 2**32 and (values.dtype.kind == "i" or (values == np.floor(values)).all()):
        name, code = (
            ("uint8", "u1")
            if largest < 2**8
            else ("uint16", "<u2")
            if largest < 2**16
            else ("uint32", "<u4")
        )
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
            "family": machine.family,
            "speeds": [machine.speed, *(level.speed for level in machine.levels)],
            "calendar": int(shop.plant.machine_calendar[index]),
            "changeoverPower": float(shop.plant.changeover_power[index]),
            "hasPower": machine.power > 0,
            "hasIdlePower": machine.idle_power > 0,
            "outages": [
                (float(down.start), _optional(down.end))
                for down in outages
                if down.machine == machine.name
            ],
        }
        for index, machine in enumerate(result.instance.machines)
    ]


def _clock(clock: Clock | None, horizon: float) -> dict[str, Any] | None:
    if clock is None:
        return None
    return {
        "origin": clock.at(0).isoformat(),
        "changes": clock.changes(1.01 * horizon),
        "doubled": clock.doubled_spans(1.01 * horizon),
    }


def _prices(instance: Instance, horizon: float) -> list[dict[str, Any]]:
    """Each tariff's steps. Of too many, the prices at even steps stand for all."""
    tariffs = []
    for entry, tariff in zip(instance.prices, Shop.of(instance).plant.tariffs, strict=True):
        is_few = tariff.count_until(horizon) <= _MOST_PRICES
        times = tariff.changes(horizon) if is_few else np.linspace(0, horizon, _MOST_PRICES)
        prices = tariff.at((times + np.append(times[1:], max(horizon, times[-1]))) / 2)
        tariffs.append(
            {"factories": entry.factories, "times": times.tolist(), "prices": prices.tolist()}
        )
    return tariffs


def _csv(result: Result) -> dict[str, Any]:
    instance = result.instance
    machines, jobs = (
        [machine.name for machine in instance.machines],
        [job.name for job in instance.jobs],
    )
    names = [*instance.factories, *instance.stages, *machines, *jobs, *families(instance)]
    names += [machine.family for machine in instance.machines if machine.family]
    return {
        "columns": columns(instance),
        "clockColumns": CLOCK_COLUMNS,
        "guarded": [(name, safe) for name in names if (safe := guarded(name)) != name],
    }


def _optional(value: float | None) -> float | None:
    return None if value is None else float(value)
